import type { GraphQLSchema } from 'graphql';
import type { Data } from '../../common/values.js';
import type { ReportViewer } from '../../reports/viewer.js';

export interface Viewer extends ReportViewer {
  readonly schema: GraphQLSchema;
}

export interface MetadataEntry {
  readonly id: string;
  present(): Data;
}

/** Lists the entries of one kind that the viewer may see. */
export type Presenter = (viewer: Viewer) => MetadataEntry[];

// This folder builds the JSON Schemas with which editors check metadata files.

import { z } from 'zod';
import { FILE_SHAPES } from './file-shapes.js';

/** Builds the schemas, by file name. Draft 7 is the newest that common editors fully support. */
export function jsonSchemas(): Map<string, object> {
  return new Map(
    Object.entries(FILE_SHAPES).map(([kind, shape]) => {
      const schema = z.toJSONSchema(shape, {
        target: 'draft-7',
        io: 'input',
        reused: 'ref',
        unrepresentable: 'any',
        override({ zodSchema, jsonSchema }) {
          // Zod lets an unknown key pass, but the loader reports it, and so should the editor.
          if (zodSchema instanceof z.ZodObject && !jsonSchema.$ref) jsonSchema.additionalProperties ??= false;
        },
      });
      return [`${kind}.json`, { title: `objectgate ${kind} file`, ...schema }];
    }),
  );
}

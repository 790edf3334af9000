import { z } from 'zod';
import { configShape } from '../config.js';
import { dataFileShape } from '../data-files.js';
import type { DocumentKind } from '../documents.js';
import { attributeFileShape } from '../fields/attributes.js';
import { fieldShape } from '../fields/shapes.js';
import { translationFileShape } from '../i18n/shapes.js';
import { actionShape, aiShape, indexShape, objectShape } from '../objects/shapes.js';
import { permissionFileShape } from '../permissions/shapes.js';
import { scriptRuleShape, validationFileShape } from '../rules/shapes.js';
import { appShape, formShape, menuShape, pageShape, reportShape, viewShape } from '../ui/shapes.js';
import { workflowFileShape } from '../workflows/shapes.js';

/** Definitions by name, or in a list with a `name` in each. */
const named = (shape: z.ZodType) => z.union([z.record(z.string(), shape.nullable()), z.array(shape)]);

/** The loader's root shapes leave some keys open, and check each part against a shape of its own. This joins them. */
function withParts(root: z.ZodObject, parts: Record<string, z.ZodType>): z.ZodObject {
  const described = Object.entries(parts).map(([key, part]) => [
    key,
    part.optional().describe(root.shape[key]?.description ?? ''),
  ]);
  return root.extend(Object.fromEntries(described));
}

const { rules } = validationFileShape.shape;
const ruleSet = z.union([validationFileShape, rules.unwrap()]);

const objectFileShape = withParts(objectShape, {
  fields: named(fieldShape),
  indexes: named(indexShape),
  actions: named(withParts(actionShape, { params: named(fieldShape) })),
  ai: aiShape,
  validation: ruleSet,
  validation_rules: z.union([z.record(z.string(), scriptRuleShape), rules.unwrap()]),
});

/** What a whole file of each kind may hold. The build makes a JSON Schema of each. */
export const FILE_SHAPES: Readonly<Record<DocumentKind | 'config', z.ZodType>> = {
  object: z.union([objectFileShape, z.record(z.string(), objectFileShape.required({ fields: true }))]),
  data: dataFileShape,
  attribute: attributeFileShape,
  validation: ruleSet,
  permission: permissionFileShape,
  view: viewShape,
  report: reportShape,
  form: formShape,
  page: pageShape,
  menu: menuShape,
  app: appShape,
  workflow: workflowFileShape,
  i18n: translationFileShape,
  config: configShape,
};

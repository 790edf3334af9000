import { z } from 'zod';

// Shorthands for the zod shapes of keys. Editors show each description, through the JSON Schemas.

export const optional = <S extends z.ZodType>(description: string, shape: S): z.ZodOptional<S> =>
  shape.optional().describe(description);

export const text = (description: string) => optional(description, z.string());
export const flag = (description: string) => optional(description, z.boolean());
export const names = (description: string) => optional(description, z.union([z.string(), z.array(z.string())]));
export const anything = (description: string) => optional(description, z.unknown());
export const block = <Keys extends z.ZodRawShape>(description: string, keys: Keys) =>
  optional(description, z.object(keys));
export const mapOf = <S extends z.ZodType>(value: S) => z.record(z.string(), value);

/** Text, or a map from language to text. */
export const message = (description: string) =>
  optional(description, z.union([z.string().min(1), mapOf(z.string().min(1))]));

/** A block of the config file. Every key must be optional or have a default, which applies if the block is absent. */
export const section = <Keys extends z.ZodRawShape>(description: string, keys: Keys) =>
  z
    .object(keys)
    .prefault({} as never)
    .describe(description);

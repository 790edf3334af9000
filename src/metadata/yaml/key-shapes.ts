import { z } from 'zod';

export const text = (description: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(description);
export const flag = (description: string): z.ZodOptional<z.ZodBoolean> => z.boolean().optional().describe(description);
export const names = (
  description: string,
): z.ZodOptional<z.ZodUnion<readonly [z.ZodString, z.ZodArray<z.ZodString>]>> =>
  z
    .union([z.string(), z.array(z.string())])
    .optional()
    .describe(description);
export const anything = (description: string): z.ZodOptional<z.ZodUnknown> =>
  z.unknown().optional().describe(description);

import { GatewayError } from '../../common/errors.js';
import { own } from '../../common/values.js';
import { fieldValue } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field } from '../../model/object.js';
import type { MessagePart, Rule } from '../../model/rules.js';
import { resolveValuePath } from '../../query/paths.js';
import { parseTemplate } from '../../query/template.js';
import type { YamlNode } from '../yaml/node.js';
import type { RuleContext } from './context.js';

interface MessageNames {
  /** The field that `old_status` and `new_status` stand for. */
  readonly state?: Field;
  readonly params?: Readonly<Record<string, string>>;
}

/** Text, or a map from language to text. Plain text counts as English, the language that all fall back to. */
export function readMessages(node: YamlNode | undefined, context: RuleContext, names: MessageNames): Rule['messages'] {
  const texts = node?.isMap ? [...node.entries] : node ? [['en', node] as const] : [];
  return new Map(texts.map(([language, text]) => [language.toLowerCase(), readTemplate(text, context, names)]));
}

function readTemplate(node: YamlNode, context: RuleContext, names: MessageNames): MessagePart[] {
  return parseTemplate(node.text ?? '', { dollar: true }).flatMap((part) => {
    if (typeof part === 'string') return part;
    try {
      return placeholder(part.placeholder, context, names);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      context.problems.error(node, `The message cannot insert "${part.placeholder}". ${error.message}`);
      return [];
    }
  });
}

function placeholder(name: string, { object, limits }: RuleContext, { state, params = {} }: MessageNames): MessagePart {
  const fixed = own(params, name);
  if (fixed !== undefined) return fixed;
  if (state && /^(old|new)_status$/.test(name)) return { value: fieldValue(state), previous: name === 'old_status' };
  const [prefix = ''] = (!findField(object, name.replace(/\..*/s, '')) && /^(?:old_|new_|record\.)/.exec(name)) || [];
  return { value: resolveValuePath(object, name.slice(prefix.length), { limits }), previous: prefix === 'old_' };
}

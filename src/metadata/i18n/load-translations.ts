// This folder loads translation files, and picks the texts for a caller's languages.

import type { FieldSpec } from '../../fields/spec.js';
import { findField } from '../../model/names.js';
import type { AppDraft, ObjectDefinition } from '../draft.js';
import { type Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { type ObjectTexts, objectTextsShape, uiTextsShape } from './shapes.js';
import { type Language, languageKey, type TextPath, type Translations, textKey, UI_TEXTS } from './translations.js';

/** Merges the files of each language. A mistake is a warning, and the source text stays. */
export function loadTranslations(app: AppDraft): Translations {
  const { definitions, problems } = app;
  const languages = new Map<string, Language>();
  for (const { file, node: root } of app.documents.get('i18n') ?? []) {
    const tag = file.language ?? '';
    const language = languages.get(languageKey(tag)) ?? { tag, texts: new Map() };
    languages.set(languageKey(tag), language);
    const named = isModule(root, app) ? [...root.without('$schema').entries] : [[file.stem, root] as const];
    for (const [name, node] of named) {
      if (name === UI_TEXTS) {
        const texts = checkShape(node, uiTextsShape, problems, { wrongValues: 'warning' });
        new TextReader(language, problems).add([UI_TEXTS], texts ?? {});
        continue;
      }
      const definition = definitions.get(name);
      if (!definition) {
        const hint = suggest(name, definitions.keys());
        problems.warning(node, `No object is named "${name}", so its texts are left out.`, hint);
        continue;
      }
      const texts = checkShape(node, objectTextsShape, problems, { wrongValues: 'warning' });
      if (texts) new TextReader(language, problems).object(definition, texts, node);
    }
  }
  return languages;
}

/** A module's file has the names of objects at its root. */
function isModule(root: YamlNode, { definitions }: AppDraft): boolean {
  return [...root.without('$schema').entries].every(
    ([key, entry]) => entry.isMap && (definitions.has(key) || !Object.hasOwn(objectTextsShape.shape, key)),
  );
}

type Texts = Readonly<Record<string, string | undefined>>;

class TextReader {
  constructor(
    private readonly language: Language,
    private readonly problems: Problems,
  ) {}

  object({ object, declaredActions }: ObjectDefinition, texts: ObjectTexts, node: YamlNode): void {
    const { $schema: _, fields, options = {}, actions = {}, ...own } = texts;
    const find = (name: string): FieldSpec | undefined => findField(object, name);
    this.add([object.name], own);
    this.fields([object.name, 'fields'], fields, node.at('fields'), object.fields, find);
    for (const [name, labels] of Object.entries(options)) {
      const [field, at] = [find(name), node.at('options', name)];
      if (field) this.options([object.name, 'fields', field.name], field, labels, at);
      else this.unknown('field', name, at, object.fields.keys());
    }
    const known = new Map([...declaredActions, ...object.actions]);
    for (const [name, raw] of Object.entries(actions)) {
      const [action, at, path] = [known.get(name), node.at('actions', name), [object.name, 'actions', name]];
      if (!action) {
        this.unknown('action', name, at, known.keys());
        continue;
      }
      const { params, ...rest } = typeof raw === 'string' ? { label: raw, params: undefined } : raw;
      this.add(path, rest);
      this.fields([...path, 'params'], params, at.at('params'), action.params);
    }
  }

  private fields(
    path: TextPath,
    texts: ObjectTexts['fields'],
    node: YamlNode,
    known: ReadonlyMap<string, FieldSpec>,
    find = (name: string): FieldSpec | undefined => known.get(name),
  ): void {
    for (const [name, raw] of Object.entries(texts ?? {})) {
      const field = find(name);
      if (!field) {
        this.unknown('field', name, node.at(name), known.keys());
        continue;
      }
      const { options = {}, ...rest } = typeof raw === 'string' ? { label: raw, options: {} } : raw;
      this.add([...path, field.name], rest);
      this.options([...path, field.name], field, options, node.at(name, 'options'));
    }
  }

  private options(path: TextPath, field: FieldSpec, labels: Texts, node: YamlNode): void {
    const values = new Set(field.options?.map(({ value }) => value));
    for (const value of Object.keys(labels)) {
      if (!values.has(value)) this.unknown('option', value, node.at(value), values);
    }
    this.add([...path, 'options'], labels);
  }

  /** An empty text is one that nobody has translated yet. */
  add(path: TextPath, texts: Texts): void {
    for (const [key, text] of Object.entries(texts)) if (text) this.language.texts.set(textKey([...path, key]), text);
  }

  private unknown(what: string, name: string, node: YamlNode, known: Iterable<string>): void {
    this.problems.warning(node, `There is no ${what} "${name}" to translate.`, suggest(name, known));
  }
}

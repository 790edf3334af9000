import { z } from 'zod';
import { conditionShape } from '../conditions/read-condition.js';
import { aiContextShape } from '../fields/shapes.js';
import { flag, mapOf, message, names, text } from '../yaml/key-shapes.js';

const oneOrMore = <S extends z.ZodType>(shape: S) => z.union([shape, z.array(shape).min(1)]);
const condition = (description: string) => conditionShape.optional().describe(description);

const states = z.array(z.string());

const commonShape = z.object({
  name: text('The name that issues give as their "rule".'),
  label: text('The name shown to people.'),
  description: text('What the rule is for.'),
  ai_context: aiContextShape,
  message: message('What a failure says: text, or a map from language to text. {{field}} inserts a value.'),
  error_code: text('A code that its issues carry.'),
  severity: z.enum(['error', 'warning', 'info']).optional().describe('Only an error stops the write.'),
  trigger: oneOrMore(z.enum(['create', 'update', 'delete']))
    .optional()
    .describe('The writes that it judges. By default, create and update.'),
  when: z
    .enum(['write', 'commit'])
    .optional()
    .describe(
      'With "commit", it is judged when the whole write is done, and again when a record that it reads changes.',
    ),
  field: text('The field that its issues name.'),
  fields: names('An update that changes none of these skips the rule.'),
  apply_when: condition('Limits the rule to the records that pass this condition.'),
  context: oneOrMore(z.enum(['ui', 'api']))
    .optional()
    .describe('Without "api", the rule is left to user interfaces.'),
  skip_bulk: flag('Must be false: rules hold for bulk writes too.'),
  async: flag('A note that the rule waits for something. Every rule is awaited.'),
  batch_enabled: flag('Has no effect: a write is always checked as one batch.'),
  batch_size: z.int().min(1).optional().describe('Has no effect: a write is always checked as one batch.'),
});

const assertionShape = commonShape.extend({
  rule: condition('What must hold: a condition, or "if" and "then".'),
  condition: condition('Beside "rule", when the rule applies. Alone, what must hold.'),
  operator: text('With "field": what must hold, written on the rule itself.'),
  value: z.unknown().optional().describe('What "field" is compared with.'),
  compare_to: text('Another field that "field" is compared with.'),
  expression: text('What must hold, as a formula.'),
});

const stateMachineShape = commonShape.extend({
  type: z.literal('state_machine'),
  field: z.string().describe('The field that holds the state.'),
  transitions: mapOf(
    z.union([
      states,
      z.object({
        allowed_next: states.optional().describe('The states that may follow.'),
        is_terminal: flag('No state may follow.'),
        description: text('What the state means.'),
        ai_context: aiContextShape,
      }),
    ]),
  ).describe('For each state, those that may follow. A state that is not listed is final.'),
  initial_states: states.min(1).optional().describe('The states that a new record may have.'),
  transition_conditions: z.unknown().optional().describe('What particular moves need: from, to, condition, message.'),
});

export const transitionConditionShape = z.object({
  from: names('The states that are left. By default, any.'),
  to: names('The states that are entered. By default, any.'),
  condition: conditionShape.describe('What the record must pass to make the move.'),
  message: message('What a failure says.'),
  description: text('What the condition is for.'),
});

const uniqueShape = commonShape.extend({
  type: z.literal('unique'),
  field: text('The field whose values must differ.'),
  fields: names('The fields whose combined values must differ.'),
  case_sensitive: flag('With false, text that differs only in case is the same.'),
  scope: condition('A condition that picks the records which compete, or the fields that they must share.'),
});

const businessRuleShape = commonShape.extend({
  type: z.literal('business_rule'),
  constraint: z.object({
    all_of: z.array(conditionShape).min(1).optional().describe('Conditions that must all hold.'),
    any_of: z.array(conditionShape).min(1).optional().describe('Conditions of which one must hold.'),
    if_field: text('"then_require" applies only when this field has a value.'),
    then_require: condition('Conditions or field names, demanded when "all_of", "any_of" and "if_field" hold.'),
    expression: text('A formula that must hold.'),
    relationships: mapOf(
      z.object({
        via: z.string().describe('The lookup that leads to the record.'),
        field: text('A field of that record which the expression reads.'),
        fields: names('Fields of that record which the expression reads.'),
      }),
    )
      .optional()
      .describe('Names for related records, to use in "expression".'),
  }),
});

const dependencyShape = commonShape.extend({
  type: z.literal('dependency'),
  condition: z.object({
    lookup: z
      .object({
        object: text('The object that the lookup points at.'),
        via: text('The lookup to follow.'),
        match_field: text('Another name for "via".'),
        validate: conditionShape.describe('What the record behind the lookup must pass.'),
      })
      .optional(),
    has_related: z
      .object({
        object: z.string().describe('The object whose records point here.'),
        relation_field: text('Their lookup, where they have several.'),
        filter: condition('Which of them stand in the way.'),
      })
      .optional(),
  }),
});

const functionShape = commonShape.extend({
  validator: z.string().min(1).describe("The name of a function that the object's hook file exports, or a formula."),
  timeout: z.int().min(1).max(600_000).optional().describe('Milliseconds that the function may take. By default 5000.'),
  error_message_template: message('Another name for "message".'),
  message_params: mapOf(z.string()).optional().describe('Fixed values for the message to insert.'),
});

export const ruleShapes = {
  field: assertionShape.extend({ type: z.literal('field') }),
  cross_field: assertionShape.extend({ type: z.literal('cross_field') }),
  conditional: assertionShape.extend({ type: z.literal('conditional') }),
  state_machine: stateMachineShape,
  unique: uniqueShape,
  business_rule: businessRuleShape,
  dependency: dependencyShape,
  custom: functionShape.extend({ type: z.literal('custom') }),
  async: functionShape.extend({ type: z.literal('async') }),
};

export type CommonKeys = z.output<typeof commonShape>;
export type RuleType = keyof typeof ruleShapes;
export type RuleKeys<T extends RuleType = RuleType> = z.output<(typeof ruleShapes)[T]>;

const groupShape = z.object({
  name: z.string(),
  description: text('What the group is for.'),
  rules: z.array(z.string()),
  async: flag('A note that the group waits for something.'),
  required: flag('A note that the group must pass.'),
});

/** The `validation` of an object file. Its rules are checked one by one, each against the shape of its type. */
export const ruleSetShape = z.object({
  description: text('What the rules are for.'),
  ai_context: aiContextShape,
  rules: z.array(z.unknown()).optional(),
  validation_groups: z
    .array(groupShape)
    .optional()
    .describe('Groups of rules, for user interfaces. The gateway runs every rule.'),
});

export const ruleFileHeaderShape = z.object({
  $schema: z.string().optional(),
  name: text('A name for this set of rules.'),
  object: text("The object that the rules are for. By default, the file's name."),
});

/** A `*.validation.yml` file as a whole, for editors. */
export const validationFileShape = ruleSetShape.extend({
  ...ruleFileHeaderShape.shape,
  rules: z.array(z.union(Object.values(ruleShapes))).optional(),
});

/** One entry of an object file's `validation_rules`. */
export const scriptRuleShape = commonShape.extend({
  script: z.string().min(1).describe('A formula that must hold, in which "this" is the record.'),
});

/** What the loader reads of a select field's `ai_context`, when it says `enforce_transitions: true`. */
export const fieldStatesShape = z.looseObject({
  enforce_transitions: flag('Refuses changes of state that are not listed.'),
  transitions: mapOf(states).optional().describe('For each state, those that may follow.'),
  initial_states: states.min(1).optional().describe('The states that a new record may have.'),
  reason_field: text('The field that takes the reason for entering a state with "requires_reason".'),
});

export const optionStatesShape = z.looseObject({
  next_states: states.optional().describe('The states that may follow.'),
  is_terminal: flag('No state may follow.'),
  requires_reason: flag('The write that enters this state must give a reason.'),
});

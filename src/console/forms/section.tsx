import { Box, Group, Input, Stack, Title, UnstyledButton } from '@mantine/core';
import { ChevronDown, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Data, own } from '../../common/values.js';
import { AttributeInputs, SpecInput } from '../inputs/input.js';
import { TargetTitle } from '../inputs/lookup.js';
import { isLong } from '../metadata/columns.js';
import { cellOf, type Row } from '../records/rows.js';
import { FieldGrid, Muted } from '../ui/layout.js';
import { Value } from '../values/value.js';
import { attributedValues } from './draft.js';
import type { FormErrors } from './errors.js';
import type { ShownField, ShownSection } from './layout.js';

interface Editing {
  readonly values: Data;
  readonly errors: FormErrors;
  readonly row?: Row;
  onChange(name: string, value: unknown): void;
}

function Field({ field, values, errors, row, onChange }: Editing & { field: ShownField }): ReactNode {
  const { name, label, graphql } = field;
  const [value, error] = [own(values, name), own(errors.byField, name)];
  if (field.readonly) {
    return (
      <Input.Wrapper label={label} labelElement="div" error={error}>
        <Box py={7}>
          {!row && value && field.reference_to ? (
            <TargetTitle spec={field} value={value} />
          ) : (
            <Value spec={field} cell={row ? cellOf(row, name) : { value }} />
          )}
        </Box>
      </Input.Wrapper>
    );
  }
  const attrs = graphql?.attrs;
  const attributed = attrs && attributedValues(field, values);
  return (
    <>
      <SpecInput spec={field} value={value} error={error} onChange={(next) => onChange(name, next)} />
      {attrs && <AttributeInputs spec={field} value={attributed} onChange={(next) => onChange(attrs, next)} />}
    </>
  );
}

export function Section({ section, ...editing }: Editing & { section: ShownSection }): ReactNode {
  const { label, description, columns, collapsible, collapsed, fields } = section;
  const [opened, setOpened] = useState(!collapsed);
  const open = opened || fields.some(({ name }) => own(editing.errors.byField, name));
  const foldable = Boolean(label && (collapsible || collapsed));
  return (
    <Stack component="section" gap="sm" onFocus={({ target }) => target.matches('input, textarea') && setOpened(true)}>
      {label && (
        <div>
          <Title order={2}>
            {foldable ? (
              <UnstyledButton fz="inherit" fw="inherit" aria-expanded={open} onClick={() => setOpened(!open)}>
                <Group gap={4} component="span">
                  {label} {open ? <ChevronDown size={16} /> : <ChevronRight size={16} />}
                </Group>
              </UnstyledButton>
            ) : (
              label
            )}
          </Title>
          {description && <Muted>{description}</Muted>}
        </div>
      )}
      <div hidden={foldable && !open}>
        <FieldGrid columns={columns}>
          {fields.map((field) => (
            <div key={field.name} className={isLong(field) || field.attributes ? 'wide' : undefined}>
              <Field {...editing} field={field} />
            </div>
          ))}
        </FieldGrid>
      </div>
    </Stack>
  );
}

// This folder runs reports and shows their tables and charts.

import { Box, Group } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { type ReactNode, useState } from 'react';
import { useLocation, useSearch } from 'wouter';
import { type Data, own } from '../../common/values.js';
import type { Report } from '../../model/ui/report.js';
import { t } from '../i18n/translate.js';
import { SpecInput } from '../inputs/input.js';
import { findPending } from '../inputs/props.js';
import { Screen } from '../ui/layout.js';
import { valueIn, withSearch } from '../ui/paths.js';
import { Note } from '../ui/states.js';
import { isBlank } from '../values/format.js';
import { valueTypeOf } from './cells.js';
import { ExportButtons } from './export.js';
import { ReportPanels } from './report.js';

/** Keeps the parameters in the URL, so a link shows the same figures. */
export default function ReportScreen({ report }: { report: Report }): ReactNode {
  const [[path, navigate], search] = [useLocation(), useSearch()];
  const { label, description } = report;
  const parameters = report.parameters.map((parameter) => ({ ...parameter, value_type: valueTypeOf(parameter.type) }));
  const valuesIn = (text: string): Data =>
    Object.fromEntries(
      parameters.map((spec) => [spec.name, valueIn(new URLSearchParams(text), spec.name, spec) ?? spec.default]),
    );
  const [settled] = useDebouncedValue(search, 300);
  const [values, applied] = [valuesIn(search), valuesIn(settled)];
  // Pending input stays out of the URL, and hides the figures.
  const [pending, setPending] = useState<Data>({});
  const isReadable = !Object.values(pending).some(Boolean);
  const isFilled = parameters.every((parameter) => !parameter.required || !isBlank(applied[parameter.name]));
  const ready = isReadable && isFilled;
  function change(key: string, value: unknown): void {
    setPending((last) => ({ ...last, [key]: findPending(value) }));
    if (!findPending(value)) navigate(withSearch(path, { ...values, [key]: value }), { replace: true });
  }
  return (
    <Screen
      title={label}
      description={description}
      actions={ready && <ExportButtons report={report} search={values} />}
    >
      {parameters.length > 0 && (
        <Group align="flex-start" gap="sm">
          {parameters.map((parameter) => (
            <Box key={parameter.name} flex="1 1 10rem" maw={260}>
              <SpecInput
                spec={parameter}
                value={own(pending, parameter.name) ?? values[parameter.name]}
                onChange={(value) => change(parameter.name, value)}
              />
            </Box>
          ))}
        </Group>
      )}
      {ready ? (
        <ReportPanels key={settled} report={report} parameters={applied} />
      ) : (
        <Note>
          {isReadable
            ? t('Fill in the required parameters to run the report.')
            : t('Correct the parameters to run the report.')}
        </Note>
      )}
    </Screen>
  );
}

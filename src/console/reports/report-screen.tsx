import { Box, Group } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { type ReactNode, useState } from 'react';
import { useLocation, useSearch } from 'wouter';
import { type Data, own } from '../../common/values.js';
import type { Report } from '../../model/ui/report.js';
import { SpecInput } from '../inputs/input.js';
import { unfinishedIn } from '../inputs/props.js';
import { Screen } from '../shared/layout.js';
import { valueIn, withSearch } from '../shared/paths.js';
import { Note } from '../shared/states.js';
import { t } from '../texts/translate.js';
import { isBlank } from '../values/format.js';
import { valueTypeOf } from './cells.js';
import { ExportButtons } from './export.js';
import { ReportPanels } from './report.js';

/** The parameters are in the address, so that a link gives the same figures. */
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
  // Text that is not yet a value stays out of the address, and no figures are shown beside it.
  const [unfinished, setUnfinished] = useState<Data>({});
  const isReadable = !Object.values(unfinished).some(Boolean);
  const isFilled = parameters.every((parameter) => !parameter.required || !isBlank(applied[parameter.name]));
  const ready = isReadable && isFilled;
  function change(key: string, value: unknown): void {
    setUnfinished((last) => ({ ...last, [key]: unfinishedIn(value) }));
    if (!unfinishedIn(value)) navigate(withSearch(path, { ...values, [key]: value }), { replace: true });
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
                value={own(unfinished, parameter.name) ?? values[parameter.name]}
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

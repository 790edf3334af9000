import { Table, UnstyledButton, VisuallyHidden } from '@mantine/core';
import { ArrowDown, ArrowUp } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';
import { own } from '../../common/values.js';
import { useLoaded } from '../api/loading.js';
import { t } from '../i18n/translate.js';
import type { Column } from '../metadata/columns.js';
import { RecordMenu } from '../records/record-menu.js';
import type { Row } from '../records/rows.js';
import { DataTable } from '../ui/layout.js';
import { Pager } from '../ui/pager.js';
import { Empty, Loaded } from '../ui/states.js';
import { isNumeric } from '../values/format.js';
import { CellValue, cellText, RowLink } from './cells.js';
import type { RecordSource, RowPage } from './source.js';
import type { ListState } from './state.js';

/** A lookup sorts by the title that it shows. */
function sortPath({ steps, owner, field }: Column): string | undefined {
  if (!field.sortable || steps.some(({ many }) => many)) return undefined;
  const relation = own(owner.relations, field.relation ?? '');
  const last = relation ? [relation.name, relation.title_field] : [field.name];
  return [...steps.map(({ name }) => name), ...last].join('.');
}

function Heading({ column, sort, onSort }: { column: Column; sort?: string; onSort(sort: string): void }): ReactNode {
  const path = sortPath(column);
  const direction = path && sort === path ? 'ascending' : sort === `!${path}` ? 'descending' : undefined;
  const Arrow = direction === 'ascending' ? ArrowUp : ArrowDown;
  return (
    <Table.Th aria-sort={direction} w={column.width} ta={isNumeric(column.field) ? 'right' : undefined}>
      {path ? (
        <UnstyledButton
          fz="inherit"
          fw="inherit"
          c={direction && 'bright'}
          onClick={() => onSort(direction === 'ascending' ? `!${path}` : path)}
        >
          {column.label} {direction && <Arrow size={12} style={{ verticalAlign: -1 }} />}
        </UnstyledButton>
      ) : (
        column.label
      )}
    </Table.Th>
  );
}

interface Props {
  readonly source: RecordSource;
  readonly state: ListState;
  readonly pageSize: number;
  /** The server always sorts by this column first. */
  readonly groupBy?: Column;
  /** The items of each row's menu. By default, all that the caller may use. */
  readonly actions?: readonly string[];
}

/** Shows records in a sortable, paged table. */
export function RecordTable({ source, state, pageSize, groupBy, actions }: Props): ReactNode {
  const { q, sort, after, before } = state.values;
  const request = { search: q, sort, after, before, limit: pageSize };
  const result = useLoaded(request, () => source.load(request));
  const { columns, object } = source;
  const goTo = (to: ListState['values']): void => state.change({ after: undefined, before: undefined, ...to });
  const groupOf = (row: Row | undefined): string | undefined =>
    row && groupBy ? cellText(row, groupBy) || t('None') : undefined;

  function rowsOf({ rows }: RowPage): ReactNode {
    return rows.map((row, index) => (
      <Fragment key={row.id}>
        {groupOf(row) !== groupOf(rows[index - 1]) && (
          <Table.Tr className="total">
            <Table.Td colSpan={columns.length + 1}>{groupOf(row)}</Table.Td>
          </Table.Tr>
        )}
        <Table.Tr>
          {columns.map((column, place) => (
            <Table.Td key={column.path} ta={isNumeric(column.field) ? 'right' : undefined}>
              {place === 0 ? <RowLink row={row} source={source} /> : <CellValue row={row} column={column} />}
            </Table.Td>
          ))}
          <Table.Td className="row-menu" py={0} pl={0} pr="xs" ta="right">
            <RecordMenu object={object} row={row} only={actions} />
          </Table.Td>
        </Table.Tr>
      </Fragment>
    ));
  }

  const head = (
    <Table.Tr>
      {columns.map((column) => (
        <Heading key={column.path} column={column} sort={sort ?? source.sort} onSort={(sort) => goTo({ sort })} />
      ))}
      <Table.Th className="row-menu" w={44}>
        <VisuallyHidden>{t('Actions')}</VisuallyHidden>
      </Table.Th>
    </Table.Tr>
  );
  return (
    <Loaded result={result}>
      {(page) => (
        <>
          {page.rows.length === 0 ? (
            <Empty title={q ? t('Nothing matches.') : t('There are no records.')} />
          ) : (
            <DataTable head={head} busy={result.loading} highlightOnHover opacity={result.loading ? 0.6 : 1}>
              {rowsOf(page)}
            </DataTable>
          )}
          {page.count > 0 && (
            <Pager
              count={page.count}
              onPrevious={
                page.previous || page.rows.length === 0 ? () => goTo({ before: page.previous ?? undefined }) : undefined
              }
              onNext={page.next ? () => goTo({ after: page.next ?? undefined }) : undefined}
            />
          )}
        </>
      )}
    </Loaded>
  );
}

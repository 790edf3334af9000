import {
  DndContext,
  DragOverlay,
  MouseSensor,
  pointerWithin,
  TouchSensor,
  useDraggable,
  useDroppable,
  useSensor,
  useSensors,
} from '@dnd-kit/core';
import { Badge, Box, Button, Group, Paper, Stack, Text } from '@mantine/core';
import { type PropsWithChildren, type ReactNode, useState } from 'react';
import { own } from '../../common/values.js';
import { useLoaded } from '../api/loading.js';
import { t } from '../i18n/translate.js';
import type { Column } from '../metadata/columns.js';
import { updateRecord } from '../records/crud.js';
import { MoveMenu } from '../records/move-menu.js';
import { cellOf, type Row } from '../records/rows.js';
import { Caption } from '../ui/layout.js';
import { Loaded, showError } from '../ui/states.js';
import { isBlank, optionOf } from '../values/format.js';
import { OptionBadge } from '../values/value.js';
import { CellValue, RowLink } from './cells.js';
import type { RecordSource, RowPage } from './source.js';

const MAX_PAGE_SIZE = 1000;

type State = string | null;

interface Props {
  readonly source: RecordSource;
  /** The select field whose options are the lanes. */
  readonly by: Column;
  readonly search?: string;
  readonly pageSize: number;
}

function Card({ row, source, by, menu }: Pick<Props, 'source' | 'by'> & { row: Row; menu?: ReactNode }): ReactNode {
  const shown = source.columns.slice(1).filter(({ path }) => path !== by.path && !isBlank(cellOf(row, path).value));
  return (
    <Paper withBorder p="xs" shadow="xs" component="article">
      <Group justify="space-between" wrap="nowrap" gap={4} align="flex-start">
        <RowLink row={row} source={source} />
        {menu}
      </Group>
      {shown.map((column) => (
        <Group key={column.path} justify="space-between" wrap="nowrap" gap="xs" fz="xs" mt={4}>
          <Text inherit c="dimmed" flex="none">
            {column.label}
          </Text>
          <Text inherit component="div" truncate>
            <CellValue row={row} column={column} />
          </Text>
        </Group>
      ))}
    </Paper>
  );
}

function Draggable({ row, disabled, children }: { row: Row; disabled: boolean; children: ReactNode }): ReactNode {
  const { setNodeRef, listeners, isDragging } = useDraggable({ id: row.id, disabled });
  const cursor = disabled ? undefined : 'grab';
  return (
    <Box ref={setNodeRef} {...listeners} opacity={isDragging ? 0.3 : 1} style={{ cursor }}>
      {children}
    </Box>
  );
}

type LaneProps = PropsWithChildren<{ state: State; label: string; closed: boolean }>;

function Lane({ state, label, closed, children }: LaneProps): ReactNode {
  const { setNodeRef, isOver } = useDroppable({ id: JSON.stringify(state), disabled: closed });
  return (
    <Stack
      ref={setNodeRef}
      component="section"
      aria-label={label}
      className="lane"
      gap="xs"
      mod={{ over: isOver, closed }}
    >
      {children}
    </Stack>
  );
}

export default function Board({ source, by, search, pageSize }: Props): ReactNode {
  const { object } = source;
  const { field } = by;
  const states: State[] = [...(field.options ?? []).map(({ value }) => value), ...(field.required ? [] : [null])];
  const [limit, setLimit] = useState(pageSize);
  const result = useLoaded([search, limit], () =>
    Promise.all(states.map((state) => source.load({ search, filter: { [by.path]: state }, limit }))),
  );
  const [dragged, setDragged] = useState<Row>();
  /** Keeps a card in its new lane until `lanes` is reloaded. */
  const [moved, setMoved] = useState<{ row: Row; to: State; lanes?: readonly RowPage[] }>();
  const sensors = useSensors(
    useSensor(MouseSensor, { activationConstraint: { distance: 5 } }),
    useSensor(TouchSensor, { activationConstraint: { delay: 250, tolerance: 8 } }),
  );
  const stateOf = (row: Row): unknown => cellOf(row, by.path).value ?? null;

  function movesOf(row: Row): readonly State[] {
    if (!object.operations.update || !field.writable || field.readonly || field.multiple || by.steps.length > 0)
      return [];
    const [machine, from] = [field.state_machine, stateOf(row)];
    if (machine) return from === null ? machine.initial : (own(machine.transitions, String(from)) ?? []);
    return states.filter((state) => state !== from);
  }

  function move(row: Row, to: State): void {
    if (!movesOf(row).includes(to)) return;
    setMoved({ row, to, lanes: result.data });
    updateRecord(object, row.id, { [field.name]: to }).catch((error) => {
      setMoved(undefined);
      showError(error);
    });
  }

  function card(row: Row): ReactNode {
    const moves = movesOf(row);
    const menu = <MoveMenu small field={field} states={moves} onMove={(to) => move(row, to)} />;
    return (
      <Draggable key={row.id} row={row} disabled={moves.length === 0}>
        <Card row={row} source={source} by={by} menu={menu} />
      </Draggable>
    );
  }

  function lane(state: State, { rows, count }: RowPage): ReactNode {
    const pending = moved?.lanes === result.data ? moved : undefined;
    const cards = [
      ...(pending && pending.to === state ? [pending.row] : []),
      ...rows.filter(({ id }) => id !== pending?.row.id),
    ];
    if (state === null && cards.length === 0) return null;
    const closed = dragged !== undefined && stateOf(dragged) !== state && !movesOf(dragged).includes(state);
    const label = state === null ? t('None') : optionOf(field, state).label;
    return (
      <Lane key={JSON.stringify(state)} state={state} closed={closed} label={label}>
        <Group justify="space-between" wrap="nowrap">
          {state === null ? <Badge color="gray">{t('None')}</Badge> : <OptionBadge spec={field} value={state} />}
          <Caption>{count + cards.length - rows.length}</Caption>
        </Group>
        {cards.map(card)}
        {count > rows.length && limit < MAX_PAGE_SIZE && (
          <Button variant="subtle" size="xs" onClick={() => setLimit(Math.min(limit * 2, MAX_PAGE_SIZE))}>
            {t('Show more')}
          </Button>
        )}
      </Lane>
    );
  }

  return (
    <Loaded result={result}>
      {(lanes) => (
        <DndContext
          sensors={sensors}
          collisionDetection={pointerWithin}
          onDragStart={({ active }) => setDragged(lanes.flatMap(({ rows }) => rows).find(({ id }) => id === active.id))}
          onDragCancel={() => setDragged(undefined)}
          onDragEnd={({ over }) => {
            if (dragged && over) move(dragged, JSON.parse(String(over.id)));
            setDragged(undefined);
          }}
        >
          <Group className="scroll-x" wrap="nowrap" align="stretch" gap="xs" pb="xs">
            {lanes.map((page, index) => lane(states[index] ?? null, page))}
          </Group>
          <DragOverlay dropAnimation={null}>{dragged && <Card row={dragged} source={source} by={by} />}</DragOverlay>
        </DndContext>
      )}
    </Loaded>
  );
}

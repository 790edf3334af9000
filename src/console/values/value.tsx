// This folder displays field values, and parses typed ones, in the user's locale.

import { Anchor, Badge, Code, Group, Stack, Table, Text } from '@mantine/core';
import { Fragment, lazy, type ReactNode, Suspense } from 'react';
import { Link } from 'wouter';
import { stringifyJson } from '../../common/json.js';
import { type Data, isData } from '../../common/values.js';
import type { Spec } from '../metadata/types.js';
import { asList, type Cell } from '../records/rows.js';
import { Multiline } from '../ui/layout.js';
import { ExternalLink } from '../ui/links.js';
import { recordPath } from '../ui/paths.js';
import { optionColor } from './colors.js';
import { decimalOf } from './decimals.js';
import { FileValue } from './files.js';
import { type DisplaySpec, formatValue, humanize, isBlank, optionOf } from './format.js';

export const RichText = lazy(() => import('./rich-text.js'));

const SCHEMES: Readonly<Record<string, string>> = { email: 'mailto:', phone: 'tel:', url: '' };
const VECTOR_ITEMS_SHOWN = 8;

export function OptionBadge({ spec, value }: { spec: DisplaySpec; value: unknown }): ReactNode {
  return <Badge color={optionColor(spec, value)}>{optionOf(spec, value).label}</Badge>;
}

/** One value, with its linked record and its attributes. */
function Item({ spec, cell, value }: { spec: Spec; cell: Cell; value: unknown }): ReactNode {
  const target = cell.targets?.find(({ id }) => id === value);
  const attributed = cell.attributed?.find((item) => item.value === value) ?? {};
  const attributes = Object.values(spec.attributes ?? {})
    .filter(({ name }) => !isBlank(attributed[name]))
    .map((attribute) => `${attribute.label}: ${formatValue(attributed[attribute.name], attribute)}`);
  return (
    <>
      {target && spec.reference_to ? (
        <Anchor component={Link} href={recordPath(spec.reference_to, target.id)} inherit>
          {String(target.title ?? target.id)}
        </Anchor>
      ) : (
        formatValue(value, spec)
      )}
      {attributes.length > 0 && <Text span inherit c="dimmed">{` (${attributes.join(', ')})`}</Text>}
    </>
  );
}

function Grid({ rows }: { rows: readonly Data[] }): ReactNode {
  const keys = [...new Set(rows.flatMap(Object.keys))];
  const body = rows.map((row) => keys.map((key) => formatValue(row[key])));
  return (
    <div className="scroll-x">
      <Table className="data-table" withTableBorder data={{ head: keys.map(humanize), body }} />
    </div>
  );
}

/** Displays a field's value. `brief` keeps it to one line, for a table or a card. */
export function Value({ spec, cell, brief }: { spec: Spec; cell: Cell; brief?: boolean }): ReactNode {
  const { value } = cell;
  const { type } = spec;
  const items = asList(value);
  if (isBlank(value))
    return (
      <Text span inherit c="dimmed">
        –
      </Text>
    );
  if (spec.masked) return formatValue(value, spec);
  if (type === 'select' && !cell.attributed) {
    return (
      <Group gap={4} wrap={brief ? 'nowrap' : 'wrap'}>
        {items.map((item) => (
          <OptionBadge key={String(item)} spec={spec} value={item} />
        ))}
      </Group>
    );
  }
  if (type === 'file' || type === 'image' || type === 'avatar') {
    return (
      <Stack gap={6}>
        {items.map((file) => (
          <FileValue key={JSON.stringify(file)} value={file} size={brief ? 24 : undefined} />
        ))}
      </Stack>
    );
  }
  if (type in SCHEMES && typeof value === 'string')
    return <ExternalLink href={SCHEMES[type] + value}>{value}</ExternalLink>;
  if (type === 'location' && isData(value)) {
    const map = `https://www.openstreetmap.org/?mlat=${Number(value.lat)}&mlon=${Number(value.lng)}`;
    return <ExternalLink href={map}>{`${decimalOf(value.lat)}, ${decimalOf(value.lng)}`}</ExternalLink>;
  }
  if (type === 'vector')
    return items.slice(0, VECTOR_ITEMS_SHOWN).join(', ') + (items.length > VECTOR_ITEMS_SHOWN ? ', …' : '');
  if (brief && type === 'html') return String(value).replace(/<[^>]*>/g, ' ');
  if (!brief && (type === 'markdown' || type === 'html')) {
    return (
      <Suspense>
        <RichText text={String(value)} markdown={type === 'markdown'} />
      </Suspense>
    );
  }
  if (!brief && type === 'textarea') return <Multiline inherit>{String(value)}</Multiline>;
  if (!brief && type === 'grid') return <Grid rows={items.filter(isData)} />;
  if (!brief && spec.value_type === 'json') return <Code block>{stringifyJson(value, 2)}</Code>;
  return items.map((item, index) => (
    // biome-ignore lint/suspicious/noArrayIndexKey: values may repeat, and hold no state
    <Fragment key={index}>
      {index > 0 && ', '}
      <Item spec={spec} cell={cell} value={item} />
    </Fragment>
  ));
}

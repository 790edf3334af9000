import { Anchor, Group, Image } from '@mantine/core';
import { Paperclip } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { type Data, isData } from '../../common/values.js';
import { download, send } from '../api/http.js';
import { locale } from '../i18n/translate.js';
import { Caption } from '../ui/layout.js';
import { ExternalLink } from '../ui/links.js';
import { showError } from '../ui/states.js';

function asDataUrl(blob: Blob): Promise<string> {
  const reader = new FileReader();
  reader.readAsDataURL(blob);
  return new Promise((resolve) => reader.addEventListener('load', () => resolve(String(reader.result))));
}

/** An `img` cannot send the token. Unlike a blob URL, a data URL gives an SVG opened in a tab no origin. */
function Thumbnail({ path, size }: { path: string; size: number }): ReactNode {
  const [source, setSource] = useState<string>();
  useEffect(() => {
    send(path)
      .then((response) => response.blob())
      .then(asDataUrl)
      .then(setSource, () => setSource(undefined));
  }, [path]);
  return source ? <Image src={source} alt="" w={size} h={size} radius="sm" /> : <Paperclip size={14} />;
}

function formatSize(bytes: number): string {
  const [unit, divisor] = bytes >= 1e6 ? ['megabyte', 1e6] : bytes >= 1e3 ? ['kilobyte', 1e3] : ['byte', 1];
  return (bytes / divisor).toLocaleString(locale(), { style: 'unit', unit, maximumFractionDigits: 1 });
}

export function FileValue({ value, size = 56 }: { value: unknown; size?: number }): ReactNode {
  const file: Data = isData(value) ? value : { url: value };
  const url = String(file.url ?? '');
  const name = String(file.name ?? url);
  const stored = /^\/api\/files\/[\w-]+$/.test(url) && url.slice(1);
  return (
    <Group gap="xs" wrap="nowrap" miw={0}>
      {stored && String(file.type).startsWith('image/') ? (
        <Thumbnail path={stored} size={size} />
      ) : (
        <Paperclip size={14} />
      )}
      {stored ? (
        <Anchor
          component="button"
          type="button"
          inherit
          truncate
          onClick={() => download(stored, name).catch(showError)}
        >
          {name}
        </Anchor>
      ) : (
        <ExternalLink href={url}>{name}</ExternalLink>
      )}
      {typeof file.size === 'number' && <Caption flex="none">{formatSize(file.size)}</Caption>}
    </Group>
  );
}

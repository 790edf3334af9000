import { Button } from '@mantine/core';
import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Data } from '../../common/values.js';
import { download } from '../api/http.js';
import { withSearch } from '../ui/paths.js';
import { showError } from '../ui/states.js';

export interface Exportable {
  readonly name: string;
  /** Names the file. */
  readonly label: string;
  readonly formats: readonly string[];
}

export function ExportButtons({ report, search, size }: { report: Exportable; search: Data; size?: 'xs' }): ReactNode {
  const { name, label, formats } = report;
  const [running, setRunning] = useState<string>();
  function save(format: string): void {
    setRunning(format);
    download(withSearch(`api/reports/${encodeURIComponent(name)}.${format}`, search), `${label}.${format}`)
      .catch(showError)
      .finally(() => setRunning(undefined));
  }
  return (
    <Button.Group>
      {formats.map((format) => (
        <Button
          key={format}
          variant="default"
          size={size}
          loading={running === format}
          leftSection={<Download size={14} />}
          onClick={() => save(format)}
        >
          {format.toUpperCase()}
        </Button>
      ))}
    </Button.Group>
  );
}

import { Button, Menu } from '@mantine/core';
import { Languages } from 'lucide-react';
import type { ReactNode } from 'react';
import { storedLanguage } from '../api/stored.js';
import { language, t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';

function choose(name: string): void {
  storedLanguage.set(name);
  location.reload();
}

export function LanguageMenu(): ReactNode {
  const { languages } = useMetadata();
  if (languages.length < 2) return null;
  return (
    <Menu>
      <Menu.Target>
        <Button
          variant="subtle"
          color="gray"
          c="dimmed"
          px="xs"
          tt="uppercase"
          aria-label={t('Language')}
          leftSection={<Languages size={17} />}
        >
          {language()}
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {languages.map(({ name, label }) => (
          <Menu.Item key={name} lang={name} onClick={() => choose(name)}>
            {label}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}

import { AppShell, Burger, Button, Group, Menu, Text, UnstyledButton } from '@mantine/core';
import { useDidUpdate } from '@mantine/hooks';
import { ChevronsUpDown } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { useLocation } from 'wouter';
import type { Application } from '../../model/ui/navigation.js';
import { storedApp } from '../api/stored.js';
import { t } from '../i18n/translate.js';
import { InboxButtons } from '../inbox/buttons.js';
import { useMetadata } from '../metadata/metadata.js';
import { Boundary } from '../ui/states.js';
import { AccountMenu } from './account-menu.js';
import { Brand } from './brand.js';
import { LanguageMenu } from './language-menu.js';
import { navigationOf } from './menu-items.js';
import { Screens } from './screens.js';
import { Sidebar } from './sidebar.js';

function AppSwitch({ app, onChoose }: { app?: Application; onChoose(name: string): void }): ReactNode {
  const { apps } = useMetadata();
  const title = (
    <Group gap="xs" wrap="nowrap" miw={0}>
      <Brand app={app} />
      <Text fw={600} truncate>
        {app?.label ?? 'objectgate'}
      </Text>
      {apps.length > 1 && <ChevronsUpDown size={15} />}
    </Group>
  );
  if (apps.length < 2) return title;
  const item = (other: Application): ReactNode => (
    <Menu.Item key={other.name} leftSection={<Brand app={other} size={22} />} onClick={() => onChoose(other.name)}>
      {other.label}
    </Menu.Item>
  );
  return (
    <Menu position="bottom-start">
      <Menu.Target>
        <UnstyledButton miw={0}>{title}</UnstyledButton>
      </Menu.Target>
      <Menu.Dropdown>{apps.map(item)}</Menu.Dropdown>
    </Menu>
  );
}

export function Frame(): ReactNode {
  const metadata = useMetadata();
  const [here, navigate] = useLocation();
  const main = useRef<HTMLElement>(null);
  const [menuOpen, setMenuOpen] = useState(false);
  const [appName, setAppName] = useState(storedApp.get);
  const app = metadata.apps.find(({ name }) => name === appName) ?? metadata.apps[0];
  const navigation = navigationOf(metadata, app);
  useDidUpdate(() => {
    setMenuOpen(false);
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [here]);

  function choose(name: string): void {
    storedApp.set(name);
    setAppName(name);
    navigate('/');
  }

  return (
    <AppShell
      header={{ height: 56 }}
      navbar={{ width: 232, breakpoint: 'sm', collapsed: { mobile: !menuOpen } }}
      padding={{ base: 'sm', sm: 'lg' }}
    >
      <Button className="skip-link" onClick={() => main.current?.focus()}>
        {t('Skip to content')}
      </Button>
      <AppShell.Header>
        <Group h="100%" px="md" gap="xs" wrap="nowrap">
          <Burger
            opened={menuOpen}
            hiddenFrom="sm"
            size="sm"
            aria-label={t('Menu')}
            aria-expanded={menuOpen}
            onClick={() => setMenuOpen(!menuOpen)}
          />
          <AppSwitch app={app} onChoose={choose} />
          <Group gap={2} ml="auto" wrap="nowrap" flex="none">
            <LanguageMenu />
            {metadata.caller.id !== null && <InboxButtons />}
            <AccountMenu />
          </Group>
        </Group>
      </AppShell.Header>
      <AppShell.Navbar mod={{ shut: !menuOpen }} p="xs" display="block" style={{ overflowY: 'auto' }}>
        <Sidebar key={app?.name} navigation={navigation} />
      </AppShell.Navbar>
      <AppShell.Main ref={main} tabIndex={-1}>
        <Boundary key={here}>
          <Screens home={navigation.home} />
        </Boundary>
      </AppShell.Main>
    </AppShell>
  );
}

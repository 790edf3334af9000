import { Avatar, Button, Menu, Text, UnstyledButton } from '@mantine/core';
import { LogIn, LogOut } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useRouter } from 'wouter';
import { storedToken } from '../api/stored.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import { useUserName } from '../metadata/user-name.js';
import { SignInDialog } from './sign-in.js';

export function AccountMenu(): ReactNode {
  const { id, roles } = useMetadata().caller;
  const { base } = useRouter();
  const [signingIn, setSigningIn] = useState(false);
  const name = useUserName(id);

  function signOut(): void {
    storedToken.set(null);
    location.assign(base);
  }

  return (
    <>
      {name === null ? (
        <Button variant="default" onClick={() => setSigningIn(true)}>
          {t('Sign in')}
        </Button>
      ) : (
        <Menu width={220}>
          <Menu.Target>
            <UnstyledButton aria-label={t('Account')} ml={6} bdrs="xl">
              <Avatar name={name} color="indigo" size={32} />
            </UnstyledButton>
          </Menu.Target>
          <Menu.Dropdown>
            <Menu.Label>
              <Text size="sm" c="bright" fw={500} truncate>
                {name}
              </Text>
              {roles.join(', ')}
            </Menu.Label>
            <Menu.Divider />
            {storedToken.get() ? (
              <Menu.Item leftSection={<LogOut size={14} />} onClick={signOut}>
                {t('Sign out')}
              </Menu.Item>
            ) : (
              <Menu.Item leftSection={<LogIn size={14} />} onClick={() => setSigningIn(true)}>
                {t('Sign in as someone else')}
              </Menu.Item>
            )}
          </Menu.Dropdown>
        </Menu>
      )}
      <SignInDialog opened={signingIn} onClose={() => setSigningIn(false)} />
    </>
  );
}

import { Anchor, Button, Center, Group, Paper, PasswordInput, Stack, Text, TextInput, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { type FormEvent, type ReactNode, useState } from 'react';
import { client, dataOf, reconnect } from '../api/graphql.js';
import { refresh, tokenRefused } from '../api/signal.js';
import { storedGuest, storedToken } from '../api/stored.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import { TitledModal } from '../ui/dialog.js';
import { ErrorAlert } from '../ui/states.js';
import { Brand } from './brand.js';
import { LanguageMenu } from './language-menu.js';

interface Login {
  readonly id: string | null;
  readonly token: string;
}

const SIGN_IN =
  'mutation ($login: String!, $password: String!) { signIn(login: $login, password: $password) { id token } }';

/** Both requests omit the stored token, since an expired one would fail them. */
async function signIn({ login, password, token }: Record<string, unknown>): Promise<Login> {
  if (typeof token !== 'string') {
    return dataOf(await client.mutation<{ signIn: Login }>(SIGN_IN, { login, password }, { fetchOptions: {} })).signIn;
  }
  const fetchOptions = { headers: { authorization: `Bearer ${token.trim()}` } };
  const { me } = dataOf(await client.query<{ me: Pick<Login, 'id'> }>('{ me { id } }', {}, { fetchOptions }));
  return { id: me.id, token: token.trim() };
}

const REQUIRED = { required: true, withAsterisk: false };

function SignInForm(): ReactNode {
  const { takesPasswords, caller } = useMetadata();
  const [byToken, setByToken] = useState(!takesPasswords);
  const [{ busy, error }, setState] = useState<{ busy?: boolean; error?: unknown }>({});

  async function submit(event: FormEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    setState({ busy: true });
    try {
      const { id, token } = await signIn(Object.fromEntries(new FormData(event.currentTarget)));
      const resumed = storedToken.get() !== null && id === caller.id;
      storedToken.set(token);
      storedGuest.set(null);
      // The same user resumes without a reload, keeping unsaved input.
      if (!resumed) return location.reload();
      tokenRefused.set(false);
      reconnect();
      refresh();
    } catch (error) {
      setState({ error });
    }
  }

  return (
    <form onSubmit={submit}>
      <Stack>
        {byToken ? (
          <PasswordInput
            key="token"
            name="token"
            label={t('Access token')}
            description={t('From your identity provider, or from “objectgate token”.')}
            autoComplete="off"
            {...REQUIRED}
          />
        ) : (
          <>
            <TextInput
              name="login"
              label={t('Email or user name')}
              autoComplete="username"
              autoCapitalize="none"
              {...REQUIRED}
              data-autofocus
            />
            <PasswordInput name="password" label={t('Password')} autoComplete="current-password" {...REQUIRED} />
          </>
        )}
        {error !== undefined && <ErrorAlert error={error} />}
        <Button type="submit" loading={busy} mt={4}>
          {t('Sign in')}
        </Button>
        {takesPasswords && (
          <Anchor component="button" type="button" size="xs" c="dimmed" onClick={() => setByToken(!byToken)}>
            {byToken ? t('Use a password') : t('Use an access token')}
          </Anchor>
        )}
      </Stack>
    </form>
  );
}

function enterAsGuest(): void {
  storedGuest.set('yes');
  location.reload();
}

export function SignInScreen(): ReactNode {
  const { apps, objects } = useMetadata();
  const [app] = apps;
  useDocumentTitle(t('Sign in'));
  return (
    <Center component="main" mih="100dvh" p="md">
      <Stack w={380} align="center" pb="10vh">
        <Brand app={app} size={44} />
        <Title>{app?.label ?? t('Sign in')}</Title>
        <Paper withBorder p="xl" w="100%" shadow="xs">
          <SignInForm />
        </Paper>
        <Group>
          {objects.size > 0 && (
            <Button variant="subtle" color="gray" c="dimmed" onClick={enterAsGuest}>
              {t('Go on without signing in')}
            </Button>
          )}
          <LanguageMenu />
        </Group>
      </Stack>
    </Center>
  );
}

/** Also opens by itself when the token is rejected. */
export function SignInDialog({ opened, onClose }: { opened: boolean; onClose(): void }): ReactNode {
  const refused = tokenRefused.useValue();
  function close(): void {
    tokenRefused.set(false);
    onClose();
  }
  return (
    <TitledModal opened={opened || refused} size="sm" title={t('Sign in')} onClose={close}>
      {refused && (
        <Text size="sm" mb="md">
          {t('Your session has ended. Sign in to go on.')}
        </Text>
      )}
      <SignInForm />
    </TitledModal>
  );
}

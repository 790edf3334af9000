// This folder is the app's frame: sign-in, header, sidebar and routes.

import { Container } from '@mantine/core';
import { type ReactNode, useEffect, useState } from 'react';
import { useRevision } from '../api/signal.js';
import { storedGuest, storedToken } from '../api/stored.js';
import { loadMetadata, type Metadata, MetadataContext } from '../metadata/metadata.js';
import { ErrorAlert, Placeholder } from '../ui/states.js';

import { Frame } from './frame.js';
import { SignInScreen } from './sign-in.js';

/** Loads once. Signing in or out, or changing the language, reloads the page. */
function useFirstMetadata(): { metadata?: Metadata; error?: unknown } {
  const [state, setState] = useState<{ metadata?: Metadata; error?: unknown }>({});
  const revision = useRevision();
  const attempt = state.metadata ? undefined : revision;
  useEffect(() => {
    if (attempt)
      loadMetadata().then(
        (metadata) => setState({ metadata }),
        (error) => setState({ error }),
      );
  }, [attempt]);
  return state;
}

/** Loads the metadata, then shows the sign-in screen or the app. */
export function Console(): ReactNode {
  const { metadata, error } = useFirstMetadata();
  if (!metadata)
    return (
      <Container size="xs" pt="20vh">
        {error ? <ErrorAlert error={error} /> : <Placeholder />}
      </Container>
    );
  const needsSignIn =
    metadata.caller.id === null && !storedToken.get() && (metadata.objects.size === 0 || !storedGuest.get());
  return <MetadataContext value={metadata}>{needsSignIn ? <SignInScreen /> : <Frame />}</MetadataContext>;
}

import { Container } from '@mantine/core';
import { type ReactNode, useEffect, useState } from 'react';
import { useRevision } from '../api/signal.js';
import { storedGuest, storedToken } from '../api/stored.js';
import { loadMetadata, type Metadata, MetadataContext } from '../metadata/metadata.js';
import { Failure, Waiting } from '../shared/states.js';

import { Frame } from './frame.js';
import { SignInScreen } from './sign-in.js';

/** Read once. Signing in or out, and choosing a language, load the page anew. */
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

export function Console(): ReactNode {
  const { metadata, error } = useFirstMetadata();
  if (!metadata)
    return (
      <Container size="xs" pt="20vh">
        {error ? <Failure error={error} /> : <Waiting />}
      </Container>
    );
  const shut = metadata.caller.id === null && !storedToken.get() && (metadata.objects.size === 0 || !storedGuest.get());
  return <MetadataContext value={metadata}>{shut ? <SignInScreen /> : <Frame />}</MetadataContext>;
}

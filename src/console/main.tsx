// This folder is the web console, a React app that uses only the gateway's public API. This file mounts shell/.

import { MantineProvider } from '@mantine/core';
import { Notifications } from '@mantine/notifications';
import { setNonce } from 'get-nonce';
import { createRoot } from 'react-dom/client';
import { Provider } from 'urql';
import { Router } from 'wouter';
import { client } from './api/graphql.js';
import { GATEWAY } from './api/http.js';
import { Console } from './shell/console.js';
import { theme } from './theme.js';

// The content security policy admits only style elements that carry the page's nonce.
const nonce = document.querySelector('script')?.nonce ?? '';
setNonce(nonce);

// The browser refetches the icon on each navigation, and would resolve a relative link against the new URL.
const icon = document.querySelector<HTMLLinkElement>('link[rel=icon]');
icon?.setAttribute('href', icon.href);

createRoot(document.body.appendChild(document.createElement('div'))).render(
  <MantineProvider theme={theme} defaultColorScheme="auto" getStyleNonce={() => nonce}>
    <Notifications position="bottom-right" limit={3} />
    <Provider value={client}>
      <Router base={`${GATEWAY.pathname}console`}>
        <Console />
      </Router>
    </Provider>
  </MantineProvider>,
);

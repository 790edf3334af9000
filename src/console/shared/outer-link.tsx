import { Anchor } from '@mantine/core';
import type { ReactNode } from 'react';

/** A link to another site, if the address is one that is safe to follow. */
export function OuterLink({ href, children }: { href: string; children: ReactNode }): ReactNode {
  if (!/^(https?:\/\/|mailto:|tel:)/i.test(href)) return children;
  return (
    <Anchor href={href} target={/^http/i.test(href) ? '_blank' : undefined} rel="noreferrer" inherit>
      {children}
    </Anchor>
  );
}

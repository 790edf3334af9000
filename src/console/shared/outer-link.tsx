import { Anchor, Button, type ButtonProps } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { t } from '../texts/translate.js';

/** A link to another site, if the address is one that is safe to follow. */
export function OuterLink({ href, children }: { href: string; children: ReactNode }): ReactNode {
  if (!/^(https?:\/\/|mailto:|tel:)/i.test(href)) return children;
  return (
    <Anchor href={href} target={/^http/i.test(href) ? '_blank' : undefined} rel="noreferrer" inherit>
      {children}
    </Anchor>
  );
}

/** Opens the form for a new record. `inPanel` gives the quieter button that fits a panel's header. */
export function CreateButton({ inPanel, ...props }: ButtonProps & { href: string; inPanel?: boolean }): ReactNode {
  const style = inPanel && { variant: 'default', size: 'xs' };
  return (
    <Button component={Link} leftSection={<Plus size={14} />} {...style} {...props}>
      {inPanel ? t('Add') : t('New')}
    </Button>
  );
}

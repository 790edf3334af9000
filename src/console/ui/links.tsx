import { Anchor, Button, type ButtonProps } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { t } from '../i18n/translate.js';

/** Renders plain text if the URL's scheme is unsafe. */
export function ExternalLink({ href, children }: { href: string; children: ReactNode }): ReactNode {
  if (!/^(https?:\/\/|mailto:|tel:)/i.test(href)) return children;
  return (
    <Anchor href={href} target={/^http/i.test(href) ? '_blank' : undefined} rel="noreferrer" inherit>
      {children}
    </Anchor>
  );
}

/** `inPanel` selects the small style for a panel's header. */
export function CreateButton({ inPanel, ...props }: ButtonProps & { href: string; inPanel?: boolean }): ReactNode {
  const style = inPanel && { variant: 'default', size: 'xs' };
  return (
    <Button component={Link} leftSection={<Plus size={14} />} {...style} {...props}>
      {inPanel ? t('Add') : t('New')}
    </Button>
  );
}

import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { own } from '../../common/values.js';
import type { Link as Target } from '../../model/ui/common.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import { ActionButton } from '../records/actions.js';
import { pathOfLink } from '../ui/paths.js';
import { Note } from '../ui/states.js';

interface Props {
  readonly link: Target;
  readonly label?: string;
  readonly confirm?: string;
  /** The page's record. */
  readonly id?: string;
}

export function LinkButton({ link, label, confirm, id }: Props): ReactNode {
  const { objects } = useMetadata();
  if (link.to === 'url') {
    return (
      <Button component="a" href={link.url} target="_blank" rel="noreferrer" variant="default">
        {label ?? link.url}
      </Button>
    );
  }
  if (link.to !== 'action')
    return (
      <Button component={Link} href={pathOfLink(link)}>
        {label ?? link.name}
      </Button>
    );
  const object = objects.get(link.object);
  const action = object && own(object.actions, link.name);
  if (!object || !action) return <Note title={label}>{t('This part cannot be shown.')}</Note>;
  return <ActionButton object={object} action={action} id={id} label={label} confirm={confirm} />;
}

import { ActionIcon, Indicator, Menu, Text } from '@mantine/core';
import { Bell, Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { mutate, query } from '../api/graphql.js';
import { useLoaded } from '../api/loading.js';
import { t } from '../i18n/translate.js';
import { Caption, Multiline } from '../ui/layout.js';
import { recordPath } from '../ui/paths.js';
import { Empty, showError } from '../ui/states.js';
import { formatStamp } from '../values/format.js';
import { usePolls } from './approvals.js';

interface Notice {
  readonly id: string;
  readonly subject: string;
  readonly body: string | null;
  readonly object: string | null;
  readonly record_id: string | null;
  readonly read: boolean;
  readonly created_at: string;
}

const INBOX = `{
  approvals: myApprovals { id }
  unread: myNotifications(unread: true) { id }
  notices: myNotifications(limit: 30) { id subject body object record_id read created_at }
}`;

function markRead(ids?: readonly string[]): void {
  mutate('mutation ($ids: [ID!]) { markNotificationsRead(ids: $ids) }', { ids }).catch(showError);
}

function Count({ of: { length }, children }: { of: readonly unknown[]; children: ReactNode }): ReactNode {
  const label = length > 99 ? '99+' : length;
  return (
    <Indicator label={label} disabled={length === 0} size={15} offset={6} color="red.8" style={{ display: 'flex' }}>
      {children}
    </Indicator>
  );
}

/** Shows the header's approval and notification buttons. */
export function InboxButtons(): ReactNode {
  const [here, navigate] = useLocation();
  const { data } = useLoaded([usePolls(), here], () =>
    query<Record<'approvals' | 'unread' | 'notices', Notice[]>>(INBOX),
  );
  const { approvals = [], unread = [], notices = [] } = data ?? {};
  const style = { variant: 'subtle', color: 'gray', c: 'dimmed', size: 36 };

  function open({ id, read, object, record_id }: Notice): void {
    if (!read) markRead([id]);
    if (object && record_id) navigate(recordPath(object, record_id));
  }

  return (
    <>
      <Count of={approvals}>
        <ActionIcon {...style} component={Link} href="/approvals" aria-label={t('Approvals')} title={t('Approvals')}>
          <Inbox size={19} />
        </ActionIcon>
      </Count>
      <Menu width={340}>
        <Count of={unread}>
          <Menu.Target>
            <ActionIcon {...style} aria-label={t('Notifications')} title={t('Notifications')}>
              <Bell size={19} />
            </ActionIcon>
          </Menu.Target>
        </Count>
        <Menu.Dropdown mah="70vh" style={{ overflowY: 'auto' }}>
          {notices.length === 0 && <Empty title={t('There are no notifications.')} />}
          {unread.length > 0 && (
            <Menu.Item c="indigo" closeMenuOnClick={false} onClick={() => markRead()}>
              {t('Mark all as read')}
            </Menu.Item>
          )}
          {notices.map((notice) => (
            <Menu.Item key={notice.id} onClick={() => open(notice)}>
              <Text size="sm" fw={notice.read ? 400 : 600}>
                {notice.subject}
              </Text>
              {notice.body && <Multiline size="xs">{notice.body}</Multiline>}
              <Caption>{formatStamp(notice.created_at)}</Caption>
            </Menu.Item>
          ))}
        </Menu.Dropdown>
      </Menu>
    </>
  );
}

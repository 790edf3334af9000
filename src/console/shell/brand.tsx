import { ThemeIcon } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Application } from '../../model/ui/navigation.js';
import { Icon } from '../ui/icon.js';
import { themeColor } from '../values/colors.js';

const iconUrl = (): string | undefined => document.querySelector<HTMLLinkElement>('link[rel=icon]')?.href;

export function Brand({ app, size = 30 }: { app?: Application; size?: number }): ReactNode {
  if (app?.logo?.startsWith('data:image/')) return <img src={app.logo} alt="" height={size} />;
  if (!app?.icon) return <img src={iconUrl()} alt="" height={size} />;
  return (
    <ThemeIcon size={size} color={app.color && themeColor(app.color)}>
      <Icon names={[app.icon]} size={size * 0.6} />
    </ThemeIcon>
  );
}

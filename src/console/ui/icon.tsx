import * as icons from 'lucide-react';
import type { ReactNode } from 'react';

/** Apps use names from several icon sets, such as `user-line` and `standard:account`, so match by keyword. */
const BY_WORD: readonly (readonly [RegExp, icons.LucideIcon])[] = [
  [/dashboard|layout|grid/, icons.LayoutDashboard],
  [/kanban|board|columns/, icons.Kanban],
  [/pie/, icons.ChartPie],
  [/chart|report|analytic/, icons.ChartColumn],
  [/trend/, icons.TrendingUp],
  [/alert|warning/, icons.CircleAlert],
  [/check|task/, icons.CircleCheck],
  [/close|reject|cancel/, icons.CircleX],
  [/users|team|group|people/, icons.Users],
  [/user|person|contact|employee/, icons.User],
  [/building|account|company|customer|organi|store/, icons.Building2],
  [/briefcase|project/, icons.Briefcase],
  [/money|dollar|currency|wallet|payment|invoice|budget|coin/, icons.Wallet],
  [/calendar|event/, icons.Calendar],
  [/time|clock/, icons.Clock],
  [/list|line$(?<!-line)|table/, icons.List],
  [/cart|order|shop/, icons.ShoppingCart],
  [/product|package/, icons.Package],
  [/truck|ship/, icons.Truck],
  [/send/, icons.Send],
  [/mail/, icons.Mail],
  [/copy|clone/, icons.Copy],
  [/attach/, icons.Paperclip],
  [/file|document|page/, icons.FileText],
  [/folder/, icons.Folder],
  [/flask/, icons.FlaskConical],
  [/flag/, icons.Flag],
  [/home|house/, icons.House],
  [/inbox/, icons.Inbox],
  [/bell/, icons.Bell],
  [/plus|add/, icons.Plus],
  [/edit|pencil/, icons.Pencil],
  [/trash|delete/, icons.Trash2],
  [/download|export/, icons.Download],
  [/archive/, icons.Archive],
  [/play/, icons.Play],
  [/setting|cog|gear/, icons.Settings],
  [/star/, icons.Star],
  [/tag/, icons.Tag],
  [/link/, icons.Link],
];

/** Draws the first of `names` that is known. */
export function Icon({ names, size = 17 }: { names: readonly (string | undefined)[]; size?: number }): ReactNode {
  const [Found = icons.Box] = names.flatMap(
    (name) => BY_WORD.find(([word]) => word.test(name?.toLowerCase() ?? ''))?.[1] ?? [],
  );
  return <Found size={size} strokeWidth={1.75} aria-hidden />;
}

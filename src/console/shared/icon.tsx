import {
  Archive, Bell, Box, Briefcase, Building2, Calendar, ChartColumn, ChartPie, CircleAlert, CircleCheck, CircleX, Clock, Copy, Download,
  FileText, Flag, FlaskConical, Folder, House, Inbox, Kanban, LayoutDashboard, Link, List, type LucideIcon, Mail, Package, Paperclip, Pencil, Play, Plus,
  Send, Settings, ShoppingCart, Star, Tag, Trash2, TrendingUp, Truck, User, Users, Wallet,
} from 'lucide-react';
import type { ReactNode } from 'react';

/** Files name icons of several sets, such as `user-line` and `standard:account`, so a word in the name decides. */
const BY_WORD: readonly (readonly [RegExp, LucideIcon])[] = [
  [/dashboard|layout|grid/, LayoutDashboard],
  [/kanban|board|columns/, Kanban],
  [/pie/, ChartPie],
  [/chart|report|analytic/, ChartColumn],
  [/trend/, TrendingUp],
  [/alert|warning/, CircleAlert],
  [/check|task/, CircleCheck],
  [/close|reject|cancel/, CircleX],
  [/users|team|group|people/, Users],
  [/user|person|contact|employee/, User],
  [/building|account|company|customer|organi|store/, Building2],
  [/briefcase|project/, Briefcase],
  [/money|dollar|currency|wallet|payment|invoice|budget|coin/, Wallet],
  [/calendar|event/, Calendar],
  [/time|clock/, Clock],
  [/list|line$(?<!-line)|table/, List],
  [/cart|order|shop/, ShoppingCart],
  [/product|package/, Package],
  [/truck|ship/, Truck],
  [/send/, Send],
  [/mail/, Mail],
  [/copy|clone/, Copy],
  [/attach/, Paperclip],
  [/file|document|page/, FileText],
  [/folder/, Folder],
  [/flask/, FlaskConical],
  [/flag/, Flag],
  [/home|house/, House],
  [/inbox/, Inbox],
  [/bell/, Bell],
  [/plus|add/, Plus],
  [/edit|pencil/, Pencil],
  [/trash|delete/, Trash2],
  [/download|export/, Download],
  [/archive/, Archive],
  [/play/, Play],
  [/setting|cog|gear/, Settings],
  [/star/, Star],
  [/tag/, Tag],
  [/link/, Link],
];

/** Draws the first of `names` that is known. */
export function Icon({ names, size = 17 }: { names: readonly (string | undefined)[]; size?: number }): ReactNode {
  const [Found = Box] = names.flatMap((name) => BY_WORD.find(([word]) => word.test(name?.toLowerCase() ?? ''))?.[1] ?? []);
  return <Found size={size} strokeWidth={1.75} aria-hidden />;
}

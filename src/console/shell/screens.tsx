import { lazy, type ReactNode } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import type { Page } from '../../model/ui/page.js';
import type { View } from '../../model/ui/view.js';
import { t } from '../i18n/translate.js';
import { ApprovalsScreen } from '../inbox/approvals-screen.js';
import { ListScreen } from '../lists/list-screen.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { PageScreen } from '../pages/page.js';
import { RecordScreen } from '../records/record-screen.js';
import { decodeSegment, pathTo } from '../ui/paths.js';
import { Empty, NotFound } from '../ui/states.js';

const FormScreen = lazy(() => import('../forms/form-screen.js'));
const ReportScreen = lazy(() => import('../reports/report-screen.js'));

type Params = Readonly<Record<string, string | undefined>>;

function showPage(page: Page): ReactNode {
  if (page.type === 'detail' && page.object) return <Redirect to={pathTo('objects', page.object)} replace />;
  return <PageScreen page={page} />;
}

export function Screens({ home }: { home?: string }): ReactNode {
  const { objects, views, forms, pages, reports } = useMetadata();
  const named =
    <T extends { readonly name: string }>(items: Iterable<T>, show: (item: T, id: string) => ReactNode) =>
    ({ name = '', id = '' }: Params): ReactNode => {
      const item = [...items].find((candidate) => candidate.name === decodeSegment(name));
      return (item && show(item, decodeSegment(id))) ?? <NotFound />;
    };
  const withObject = (item: { object: string }, show: (object: ObjectMeta) => ReactNode): ReactNode => {
    const object = objects.get(item.object);
    return object && show(object);
  };
  const all = [...objects.values()];
  const defaultView = ({ name }: ObjectMeta): View | undefined =>
    views.find((view) => view.object === name && view.is_default);
  const routes: Record<string, (params: Params) => ReactNode> = {
    '/': () => (home ? <Redirect to={home} replace /> : <Empty title={t('Your roles give you nothing to open.')} />),
    '/approvals': () => <ApprovalsScreen />,
    '/objects/:name': named(all, (object) => <ListScreen object={object} view={defaultView(object)} />),
    '/objects/:name/all': named(all, (object) => <ListScreen object={object} />),
    '/objects/:name/new': named(all, (object) => <FormScreen object={object} />),
    '/objects/:name/records/:id': named(all, (object, id) => <RecordScreen object={object} id={id} />),
    '/objects/:name/records/:id/edit': named(all, (object, id) => <FormScreen object={object} id={id} />),
    '/views/:name': named(views, (view) => withObject(view, (object) => <ListScreen object={object} view={view} />)),
    '/forms/:name': named(forms, (form) => withObject(form, (object) => <FormScreen object={object} form={form} />)),
    '/reports/:name': named(reports, (report) => <ReportScreen report={report} />),
    '/pages/:name': named(pages, showPage),
  };
  return (
    <Switch>
      {Object.entries(routes).map(([path, show]) => (
        <Route key={path} path={path}>
          {show}
        </Route>
      ))}
      <Route component={NotFound} />
    </Switch>
  );
}

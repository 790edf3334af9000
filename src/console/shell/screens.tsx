import { lazy, type ReactNode } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { ApprovalsScreen } from '../inbox/approvals-screen.js';
import { ListScreen } from '../lists/list-screen.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { PageScreen } from '../pages/page.js';
import { RecordScreen } from '../records/record-screen.js';
import { decodeStep, pathTo } from '../shared/paths.js';
import { Empty, Missing } from '../shared/states.js';
import { t } from '../texts/translate.js';

const FormScreen = lazy(() => import('../forms/form-screen.js'));
const ReportScreen = lazy(() => import('../reports/report-screen.js'));

type Params = Readonly<Record<string, string | undefined>>;

export function Screens({ home }: { home?: string }): ReactNode {
  const { objects, views, forms, pages, reports } = useMetadata();
  const named =
    <T extends { readonly name: string }>(items: Iterable<T>, show: (item: T, id: string) => ReactNode) =>
    ({ name = '', id = '' }: Params): ReactNode => {
      const item = [...items].find((candidate) => candidate.name === decodeStep(name));
      return (item && show(item, decodeStep(id))) ?? <Missing />;
    };
  const withObject = (name: string, show: (object: ObjectMeta) => ReactNode): ReactNode => {
    const object = objects.get(name);
    return object && show(object);
  };
  const all = [...objects.values()];
  return (
    <Switch>
      <Route path="/">
        {home ? <Redirect to={home} replace /> : <Empty title={t('Your roles give you nothing to open.')} />}
      </Route>
      <Route path="/approvals">
        <ApprovalsScreen />
      </Route>
      <Route path="/objects/:name">
        {named(all, (object) => (
          <ListScreen object={object} view={views.find((view) => view.object === object.name && view.is_default)} />
        ))}
      </Route>
      <Route path="/objects/:name/all">
        {named(all, (object) => (
          <ListScreen object={object} />
        ))}
      </Route>
      <Route path="/objects/:name/new">
        {named(all, (object) => (
          <FormScreen object={object} />
        ))}
      </Route>
      <Route path="/objects/:name/records/:id">
        {named(all, (object, id) => (
          <RecordScreen object={object} id={id} />
        ))}
      </Route>
      <Route path="/objects/:name/records/:id/edit">
        {named(all, (object, id) => (
          <FormScreen object={object} id={id} />
        ))}
      </Route>
      <Route path="/views/:name">
        {named(views, (view) => withObject(view.object, (object) => <ListScreen object={object} view={view} />))}
      </Route>
      <Route path="/forms/:name">
        {named(forms, (form) => withObject(form.object, (object) => <FormScreen object={object} form={form} />))}
      </Route>
      <Route path="/reports/:name">
        {named(reports, (report) => (
          <ReportScreen report={report} />
        ))}
      </Route>
      <Route path="/pages/:name">
        {named(pages, (page) =>
          page.type === 'detail' && page.object ? (
            <Redirect to={pathTo('objects', page.object)} replace />
          ) : (
            <PageScreen page={page} />
          ),
        )}
      </Route>
      <Route>
        <Missing />
      </Route>
    </Switch>
  );
}

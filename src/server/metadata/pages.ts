import type { SavedComponent, SavedContent, SavedPage, SavedReport, SavedView } from '../../model/saved.js';
import type { Link, Titled } from '../../model/ui/common.js';
import type { Component, Content, Page } from '../../model/ui/page.js';
import type { Report } from '../../model/ui/report.js';
import type { View } from '../../model/ui/view.js';
import { describeReport, describeView, openView } from '../../reports/describe.js';
import { mayAccess, titlesOf, translate, withoutHidden } from '../../reports/viewer.js';
import { describeForm } from './forms.js';
import { pluralOf } from './objects.js';
import type { Viewer } from './viewer.js';

export function reportFor(viewer: Viewer, saved: SavedReport): Report | undefined {
  const report = withoutHidden(viewer, saved);
  return report && describeReport(viewer, report);
}

export function viewFor(viewer: Viewer, saved: SavedView): View | undefined {
  const view = openView(viewer, saved);
  return view && describeView(viewer, view);
}

const mayOpen = (viewer: Viewer, page: SavedPage): boolean =>
  mayAccess(viewer, page) && (!page.object || viewer.rights.may(page.object, 'read'));

/** The label and icon of what a link leads to, unless the viewer may not open it. */
export function targetOf(viewer: Viewer, link: Link): Pick<Titled, 'label' | 'icon'> | undefined {
  const { app, rights, translator } = viewer;
  const { views, reports, forms, pages } = app.ui;
  const given = <T, R>(saved: T | undefined, open: (viewer: Viewer, saved: T) => R): R | undefined =>
    saved && open(viewer, saved);
  switch (link.to) {
    case 'url':
      return { label: link.url };
    case 'view':
      return given(views.get(link.name), viewFor);
    case 'report':
      return given(reports.get(link.name), reportFor);
    case 'form':
      return given(forms.get(link.name), describeForm);
    case 'page': {
      const page = pages.get(link.name);
      return page && page.type !== 'detail' && mayOpen(viewer, page) ? titlesOf(viewer, page) : undefined;
    }
    case 'object': {
      const object = app.catalog.objects.get(link.name);
      if (!object || !rights.may(object, 'read')) return undefined;
      const { icon } = object.definition;
      return { label: String(pluralOf(viewer, object)), icon: typeof icon === 'string' ? icon : undefined };
    }
    case 'action': {
      const object = app.catalog.objects.get(link.object);
      const action = object?.actions.get(link.name);
      if (!object || !action || action.internal || !rights.mayExecute(object, action)) return undefined;
      return { label: translator.text([object.name, 'actions', action.name, 'label']) ?? action.label };
    }
  }
}

function describeContent(viewer: Viewer, content: SavedContent): Content | undefined {
  switch (content.type) {
    case 'view': {
      const view = viewFor(viewer, content.view);
      return view && { type: 'view', view };
    }
    case 'report': {
      const report = reportFor(viewer, content.report);
      return report && { type: 'report', report };
    }
    case 'metric': {
      if ('value' in content) return content;
      const [report, per] = [reportFor(viewer, content.report), content.per && reportFor(viewer, content.per)];
      return report && (per || !content.per) ? { ...content, report, per } : undefined;
    }
    case 'form': {
      const form = describeForm(viewer, content.form);
      return form && { type: 'form', form };
    }
    case 'button':
      return targetOf(viewer, content.link) && { ...content, confirm: translate(viewer, content.confirm) };
    case 'container':
    case 'tabs': {
      const components = describeComponents(viewer, content.components);
      return components.length > 0 ? { type: content.type, components } : undefined;
    }
    case 'text':
      return { ...content, content: translate(viewer, content.content) };
    default:
      return content;
  }
}

function describeComponents(viewer: Viewer, components: readonly SavedComponent[]): Component[] {
  return components.flatMap(({ id, label, description, width, gates, ...saved }) => {
    const content = mayAccess(viewer, { gates }) && describeContent(viewer, saved);
    if (!content) return [];
    return { id, label: translate(viewer, label), description: translate(viewer, description), width, ...content };
  });
}

export function describePage(viewer: Viewer, page: SavedPage): Page | undefined {
  if (!mayOpen(viewer, page)) return undefined;
  const { type, object, refresh_interval } = page;
  const components = describeComponents(viewer, page.components);
  return { ...titlesOf(viewer, page), type, object: object?.name, components, refresh_interval };
}

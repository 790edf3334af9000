// This folder renders the pages that an app defines.

import { Divider, Group, Image, Stack, Tabs, Title } from '@mantine/core';
import { lazy, type ReactNode, useEffect } from 'react';
import { useLocation } from 'wouter';
import type { Component, Page } from '../../model/ui/page.js';
import type { View } from '../../model/ui/view.js';
import { refresh } from '../api/signal.js';
import { SearchBox } from '../lists/search-box.js';
import { useLocalState, useUrlState } from '../lists/state.js';
import { ViewBody } from '../lists/view.js';
import { useObject } from '../metadata/metadata.js';
import { ReportPanels } from '../reports/report.js';
import { Multiline, Panel, Screen, Span } from '../ui/layout.js';
import { CreateButton, ExternalLink } from '../ui/links.js';
import { createPath } from '../ui/paths.js';
import { Boundary, Note } from '../ui/states.js';
import { RichText } from '../values/value.js';
import { LinkButton } from './link-button.js';
import { Metric } from './metric.js';

const PageForm = lazy(() => import('../forms/page-form.js'));

const SMALL_TYPES = ['metric', 'note', 'button'];

interface PageProps {
  readonly page: Page;
  /** A detail page's record. */
  readonly id?: string;
}

function PageView({ view, title, page, id }: PageProps & { view: View; title?: string }): ReactNode {
  const object = useObject(view.object);
  const [here] = useLocation();
  const [local, inUrl] = [useLocalState(), useUrlState()];
  const listed = page.type === 'list';
  const state = listed ? inUrl : local;
  const parents = Object.values(object.fields).filter(({ reference_to }) => id && reference_to === page.object);
  const preset = parents.length === 1 ? { [`set.${parents[0]?.name}`]: id } : {};
  const add = view.actions.includes('create') && view.type !== 'chart' && view.type !== 'pivot' && (
    <CreateButton href={createPath(object.name, { ...preset, back: here })} inPanel={!listed} />
  );
  const panel = (
    <Panel flush title={title} actions={!listed && add}>
      <ViewBody view={view} state={state} parameters={id ? { id } : undefined} brief />
    </Panel>
  );
  if (!listed) return panel;
  return (
    <Stack>
      <Group justify="space-between" gap="xs">
        <SearchBox object={object} state={state} />
        {add}
      </Group>
      {panel}
    </Stack>
  );
}

function Content({ component, ...place }: PageProps & { component: Component }): ReactNode {
  const { label } = component;
  const { id } = place;
  const parameters = id ? { id } : undefined;
  switch (component.type) {
    case 'metric':
      return <Metric metric={component} parameters={parameters} />;
    case 'view':
      return <PageView {...place} view={component.view} title={label} />;
    case 'report':
      return <ReportPanels brief report={component.report} parameters={parameters} title={label} />;
    case 'form':
      return <PageForm form={component.form} title={label} id={id} />;
    case 'button':
      return <LinkButton link={component.link} label={label} confirm={component.confirm} id={id} />;
    case 'text':
      if (component.format === 'text') return <Multiline size="sm">{component.content}</Multiline>;
      return <RichText text={component.content} markdown={component.format === 'markdown'} />;
    case 'image':
      if (component.src.startsWith('data:image/'))
        return <Image src={component.src} alt={component.alt} w="auto" maw="100%" />;
      return <ExternalLink href={component.src}>{component.alt}</ExternalLink>;
    case 'divider':
      return <Divider label={label} />;
    case 'note':
      return <Note title={label}>{component.message}</Note>;
    case 'container':
      return (
        <Stack gap="xs">
          {label && <Title order={2}>{label}</Title>}
          <Components {...place} components={component.components} />
        </Stack>
      );
    case 'tabs':
      return (
        <Tabs defaultValue={component.components[0]?.id} keepMounted={false}>
          <Tabs.List className="tab-strip" mb="md">
            {component.components.map((tab) => (
              <Tabs.Tab key={tab.id} value={tab.id}>
                {tab.label ?? tab.id}
              </Tabs.Tab>
            ))}
          </Tabs.List>
          {component.components.map((tab) => (
            <Tabs.Panel key={tab.id} value={tab.id}>
              <Components {...place} components={[{ ...tab, label: undefined, width: 12 }]} />
            </Tabs.Panel>
          ))}
        </Tabs>
      );
  }
}

function Components({ components, ...place }: PageProps & { components: readonly Component[] }): ReactNode {
  return (
    <div className="span-grid">
      {components.map((component) => (
        <Span key={component.id} span={component.width} small={SMALL_TYPES.includes(component.type)}>
          <Boundary>
            <Content {...place} component={component} />
          </Boundary>
        </Span>
      ))}
    </div>
  );
}

/** Renders a page's components, and reloads them at its refresh interval. */
export function PageBody({ page, id }: PageProps): ReactNode {
  const seconds = page.refresh_interval;
  useEffect(() => {
    const timer = seconds ? setInterval(refresh, seconds * 1000) : undefined;
    return () => clearInterval(timer);
  }, [seconds]);
  return <Components page={page} id={id} components={page.components} />;
}

export function PageScreen({ page }: { page: Page }): ReactNode {
  const onlyForms = page.components.every(({ type }) => type === 'form');
  return (
    <Screen title={page.label} description={page.description} narrow={onlyForms}>
      <PageBody page={page} />
    </Screen>
  );
}

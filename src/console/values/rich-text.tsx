import DOMPurify from 'dompurify';
import { marked } from 'marked';
import { type ReactNode, useEffect, useRef } from 'react';

// Text and its structure only. Styles, classes, ids and forms would let a record pose as the console.
const ALLOWED_TAGS = (
  'a abbr b blockquote br caption code dd del div dl dt em h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark ol p pre s ' +
  'small span strong sub sup table tbody td tfoot th thead tr u ul'
).split(' ');
const ALLOWED_ATTR = ['href', 'src', 'alt', 'title', 'colspan', 'rowspan', 'align', 'start'];

function sanitize(html: string): DocumentFragment {
  const options = { ALLOWED_TAGS, ALLOWED_ATTR, ALLOW_DATA_ATTR: false, ALLOW_ARIA_ATTR: false };
  const content = DOMPurify.sanitize(html, { ...options, RETURN_DOM_FRAGMENT: true }) ?? new DocumentFragment();
  for (const image of content.querySelectorAll('img')) {
    const source = image.getAttribute('src') ?? '';
    if (source.startsWith('data:image/')) continue;
    // A remote image would reveal to its site who reads the record.
    const link = Object.assign(document.createElement('a'), { href: source, textContent: image.alt || source });
    image.replaceWith(/^https?:/.test(source) ? link : image.alt);
  }
  for (const link of content.querySelectorAll('a')) Object.assign(link, { target: '_blank', rel: 'noreferrer' });
  return content;
}

export default function RichText({ text, markdown }: { text: string; markdown: boolean }): ReactNode {
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    holder.current?.replaceChildren(sanitize(markdown ? marked.parse(text, { async: false }) : text));
  }, [text, markdown]);
  return <div className="rich-text" ref={holder} />;
}

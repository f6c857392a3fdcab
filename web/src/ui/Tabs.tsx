import type { VNode } from "preact";
import { href } from "../router";

/** The tab asked for, or else the first. */
export function chooseTab<Tab extends string>(titles: Record<Tab, string>, asked: string): Tab {
  return (Object.hasOwn(titles, asked) ? asked : Object.keys(titles)[0]) as Tab;
}

interface Props {
  page: string;
  label: string;
  /** A list, since an object would put first the names that are numbers. */
  titles: (readonly [tab: string, title: string])[];
  current: string;
}

export function Tabs({ page, label, titles, current }: Props): VNode {
  return (
    <nav class="segments" aria-label={label}>
      {titles.map(([tab, title], index) => (
        <a
          key={tab}
          href={href(index === 0 ? page : `${page}/${tab}`)}
          aria-current={tab === current ? "page" : undefined}
        >
          {title}
        </a>
      ))}
    </nav>
  );
}

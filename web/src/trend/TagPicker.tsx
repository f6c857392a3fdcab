import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { findTags } from "../api/tags";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { Icon } from "../ui/Icon";
import { useDebounced } from "../ui/useDebounced";
import { canTrend, MAX_TAGS } from "./choice";

const SEARCHED = 100;
const OFFERED = 30;

export function TagPicker(props: { chosen: string[]; onAdd: (name: string) => void }): VNode {
  const [text, setText] = useState("");
  const [open, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const words = useDebounced(text.trim());
  const { data, isCurrent, problem } = useFetched(words, () => findTags(words, 0, SEARCHED));
  const settled = isCurrent && words === text.trim();
  const full = props.chosen.length >= MAX_TAGS;
  const offers = (data?.tags ?? [])
    .filter((tag) => canTrend(tag) && !props.chosen.includes(tag.name))
    .slice(0, OFFERED);

  useEffect(() => {
    document.getElementById(`offer-${active}`)?.scrollIntoView({ block: "nearest" });
  }, [active]);

  function type(next: string): void {
    setText(next);
    setActive(0);
    setOpen(true);
  }

  function add(name: string): void {
    props.onAdd(name);
    type("");
    setOpen(false);
  }

  function onKey(event: KeyboardEvent): void {
    const offer = offers[active];
    if (event.key === "ArrowDown" && !open) setOpen(true);
    else if (event.key === "ArrowDown") setActive(Math.min(active + 1, offers.length - 1));
    else if (event.key === "ArrowUp") setActive(Math.max(active - 1, 0));
    else if (event.key === "Escape") setOpen(false);
    else if (event.key === "Enter" && open && settled && offer) add(offer.name);
    else return;
    event.preventDefault();
  }

  return (
    <div class="search picker">
      <Icon name="search" />
      <input
        type="text"
        role="combobox"
        aria-label={t.trend.add}
        aria-expanded={open}
        aria-controls="offers"
        aria-activedescendant={open && offers[active] ? `offer-${active}` : undefined}
        placeholder={full ? t.trend.full(MAX_TAGS) : t.trend.add}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        disabled={full}
        value={text}
        onInput={(event) => type(event.currentTarget.value)}
        onClick={() => setOpen(true)}
        onBlur={() => setOpen(false)}
        onKeyDown={onKey}
      />
      {open && (
        // A press must not take the focus, or the list would close before the click lands.
        <ul
          id="offers"
          class="card"
          role="listbox"
          aria-label={t.trend.add}
          onMouseDown={(event) => event.preventDefault()}
        >
          {offers.map((tag, index) => (
            <li
              key={tag.name}
              id={`offer-${index}`}
              role="option"
              aria-selected={index === active}
              onClick={() => add(tag.name)}
            >
              {tag.name} <small>{[tag.description, tag.unit].filter(Boolean).join(" · ")}</small>
            </li>
          ))}
          {offers.length === 0 && (
            <li class="muted" role="presentation">
              {problem ?? (settled ? t.trend.noMatch : t.loading)}
            </li>
          )}
        </ul>
      )}
    </div>
  );
}

import type { ComponentChildren, VNode } from "preact";
import type { User } from "../api/admin";
import { dotted } from "../format/text";
import type { Fetched } from "../live/useFetched";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";

interface Props<Holder> {
  fetched: Fetched<Holder[]>;
  about: string;
  none: string;
  add: string;
  onAdd: () => void;
  note: (holder: Holder) => string | false;
  buttons: (holder: Holder) => ComponentChildren;
}

/** Those who hold a role: users, or tokens. */
export function HolderList<Holder extends User & { id?: string }>(props: Props<Holder>): VNode {
  const { data, isCurrent, problem } = props.fetched;
  return (
    <section class="card panel holders">
      <header>
        <p class="muted">{props.about}</p>
        <button class="primary" onClick={props.onAdd}>
          {props.add}
        </button>
      </header>
      <FetchNotice data={data} problem={problem} />
      <ul class={isCurrent ? undefined : "outdated"}>
        {data?.length === 0 && <li class="muted">{props.none}</li>}
        {data?.map((holder) => (
          <li key={holder.id ?? holder.name} data-holder={holder.name}>
            <div>
              <strong>{holder.name}</strong>
              <small>{dotted(t.role[holder.role], props.note(holder))}</small>
            </div>
            <div class="actions">{props.buttons(holder)}</div>
          </li>
        ))}
      </ul>
    </section>
  );
}

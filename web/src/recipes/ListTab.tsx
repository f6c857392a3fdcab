import type { VNode } from "preact";
import { useState } from "preact/hooks";
import {
  findRecipes,
  RECIPES_EXPORT_URL,
  type RecipeFilter,
  type RecipeForm,
} from "../api/recipes";
import { SECOND } from "../format/time";
import { useMayOperate } from "../live/context";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { Empty } from "../ui/Empty";
import { ExportButton } from "../ui/ExportButton";
import { FetchNotice } from "../ui/FetchNotice";
import { FiltersButton } from "../ui/Filters";
import { Pager } from "../ui/Pager";
import { SearchBox } from "../ui/SearchBox";
import { useDebounced } from "../ui/useDebounced";
import { useOutcome } from "../ui/useOutcome";
import { LastSending } from "./LastSending";
import { RecipeFilters } from "./RecipeFilters";
import { RecipeTable } from "./RecipeTable";
import { TaskDialog, type Task } from "./TaskDialog";

const PAGE_SIZE = 50;
const NO_CHOICES: RecipeFilter = { search: "", priority: "", in_plc: "", flagged: "" };

interface Props {
  form: RecipeForm;
  onlyFlagged: boolean;
  onChanged: () => void;
}

export function ListTab({ form, onlyFlagged, onChanged }: Props): VNode {
  const mayOperate = useMayOperate();
  const [choices, setChoices] = useState({ ...NO_CHOICES, flagged: onlyFlagged ? "true" : "" });
  const [unfolded, setUnfolded] = useState(false);
  const [offset, setOffset] = useState(0);
  const [task, setTask] = useState<Task | null>(null);
  const [outcome, tell] = useOutcome();
  const filter = { ...choices, search: useDebounced(choices.search.trim()) };
  const { data, isCurrent, problem, refresh } = useFetched(
    JSON.stringify([filter, offset]),
    () => findRecipes(filter, offset, PAGE_SIZE),
    2 * SECOND,
  );
  const isFiltered = Object.values(filter).some(Boolean);
  const chosen = [choices.priority, choices.in_plc, choices.flagged].filter(Boolean).length;

  function choose(change: Partial<RecipeFilter>): void {
    setChoices({ ...choices, ...change });
    setOffset(0);
  }

  function finish(text: string): void {
    tell(text);
    refresh();
    onChanged();
  }

  return (
    <>
      <LastSending sending={form.last_sending} />
      <div class="toolbar">
        <SearchBox
          label={t.recipes.search}
          value={choices.search}
          onInput={(search) => choose({ search })}
        />
        <FiltersButton chosen={chosen} unfolded={unfolded} onChange={setUnfolded} />
        {isFiltered && <button onClick={() => choose(NO_CHOICES)}>{t.filters.clear}</button>}
        {data && <span class="muted">{t.recipes.count(data.total)}</span>}
        <div class="actions recipe-tasks">
          <ExportButton name="recipes" url={() => RECIPES_EXPORT_URL} />
          {mayOperate && (
            <>
              <button onClick={() => setTask({ kind: "import" })}>{t.recipes.import}</button>
              <button class="primary" onClick={() => setTask({ kind: "add" })}>
                {t.recipes.add}
              </button>
            </>
          )}
        </div>
      </div>
      <RecipeFilters
        choices={choices}
        hasList={form.list_length !== null}
        unfolded={unfolded}
        onChange={choose}
      />
      <FetchNotice data={data} problem={problem} />
      {data?.total === 0 && isCurrent && (
        <Empty icon="recipes" title={isFiltered ? t.recipes.noMatch : t.recipes.none} />
      )}
      {data && data.recipes.length > 0 && (
        <RecipeTable recipes={data.recipes} isCurrent={isCurrent} onTask={setTask} />
      )}
      <Pager offset={offset} size={PAGE_SIZE} total={data?.total ?? 0} onTurn={setOffset} />
      {form.list_length !== null && <small>{t.recipes.plcListDetail(form.list_length)}</small>}
      {outcome}
      {task && <TaskDialog task={task} form={form} onDone={finish} onClose={() => setTask(null)} />}
    </>
  );
}

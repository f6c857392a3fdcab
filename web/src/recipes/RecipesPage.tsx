import type { VNode } from "preact";
import { getRecipeForm } from "../api/recipes";
import { SECOND } from "../format/time";
import { useFetched } from "../live/useFetched";
import { replace } from "../router";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";
import { chooseTab, Tabs } from "../ui/Tabs";
import { LimitsTab } from "./LimitsTab";
import { ListTab } from "./ListTab";
import { VersionsDialog } from "./VersionsDialog";
import "./recipes.css";

/** `?id=7&version=2` opens a recipe's versions, and `?flagged=true` starts with that filter. */
export function RecipesPage({ tab, params }: { tab: string; params: URLSearchParams }): VNode {
  const current = chooseTab(t.recipes.tabs, tab);
  const { data: form, problem, refresh } = useFetched("", getRecipeForm, 2 * SECOND);
  const id = params.get("id");
  return (
    <>
      <div class="toolbar">
        <h1>{t.shell.pages.recipes}</h1>
        <Tabs
          page="recipes"
          label={t.recipes.views}
          titles={Object.entries(t.recipes.tabs)}
          current={current}
        />
      </div>
      <FetchNotice data={form} problem={problem} />
      {form && current === "list" && (
        <ListTab form={form} onlyFlagged={params.get("flagged") === "true"} onChanged={refresh} />
      )}
      {form && current === "limits" && <LimitsTab form={form} onChanged={refresh} />}
      {form && id && (
        <VersionsDialog
          key={id}
          id={id}
          version={params.get("version")}
          parameters={form.parameters}
          onClose={() => replace("recipes")}
        />
      )}
    </>
  );
}

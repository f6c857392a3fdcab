import { render } from "preact";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/marks.css";
import "./styles/table.css";
import { App } from "./App";

render(<App />, document.getElementById("app") ?? document.body);

// Connects the parts, and opens the page on the strongest event that is still undecided.

import { byId } from "./common.js";
import { connectControls, drawControls } from "./controls.js";
import { atRisk, decisions, followOtherTabs, loadDecisions } from "./decisions.js";
import { connectInput } from "./input.js";
import { connectList, drawList } from "./list.js";
import { connectMap, drawMap } from "./map.js";
import { changed, choose, goTo, listedEvents, onChange } from "./state.js";
import { drawTraces, fitGain } from "./traces.js";

loadDecisions();
followOtherTabs(changed);
connectControls();
connectList();
connectMap();
connectInput();
drawControls();
fitGain();
[drawControls, drawList, drawMap, drawTraces].forEach(onChange);

const opening = listedEvents().find((event) => !decisions.has(event.key)) ?? listedEvents()[0];
if (opening) choose(opening);
else goTo(0);

new ResizeObserver(changed).observe(byId("paper"));
addEventListener("beforeunload", (leaving) => atRisk() && leaving.preventDefault());

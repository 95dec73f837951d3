// Connects the parts, and opens the page on the strongest event that is still undecided.

import { page } from "./common.js";
import { connectControls, drawControls } from "./controls.js";
import { atRisk, followOtherTabs, loadWork } from "./decisions.js";
import { connectFoci, drawFoci } from "./foci.js";
import { fitGain } from "./geometry.js";
import { connectKeys } from "./keys.js";
import { connectList, drawList } from "./list.js";
import { connectMap, drawMap } from "./map.js";
import { connectPanel, drawPanel } from "./panel.js";
import { connectPointer } from "./pointer.js";
import { changed, choose, goTo, listedEvents, onChange } from "./state.js";
import { drawTraces } from "./traces.js";

loadWork();
followOtherTabs(changed);
for (const connect of [
  connectControls,
  connectPanel,
  connectFoci,
  connectList,
  connectMap,
  connectKeys,
  connectPointer,
]) {
  connect();
}
drawControls();
drawMap();
fitGain();
[drawControls, drawPanel, drawFoci, drawList, drawMap, drawTraces].forEach(onChange);

const opening = listedEvents().find((event) => !event.isDecided) ?? listedEvents()[0];
if (opening) choose(opening);
else goTo(page.eeg.spans[0][0]);

addEventListener("resize", changed);
addEventListener("beforeunload", (leaving) => {
  if (atRisk()) leaving.preventDefault();
});

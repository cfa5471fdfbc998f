// Requests go one after another, so that changes are saved in the order in which they were made.
import { morph } from "./morph.js";

const POLL_MS = 200;
const busy = document.getElementById("busy");
let queue = Promise.resolve();
let waiting = null;

export function go(address, body) {
  // Enter in a field both changes and submits it.
  const request = body instanceof URLSearchParams && !body.has("undo") && `${address} ${body}`;
  if (request && request === waiting) return queue;
  waiting = request;
  document.body.ariaBusy = "true";
  const own = (queue = queue
    .then(() => follow(address, body))
    .catch(() => say(document.getElementById("page").dataset.stopped))
    .finally(() => {
      if (own !== queue) return;
      waiting = null;
      document.body.ariaBusy = "false";
    }));
  return own;
}

export function parse(source) {
  return new DOMParser().parseFromString(source, "text/html");
}

export function say(content) {
  busy.replaceChildren(content);
  busy.hidden = false;
}

async function follow(address, body) {
  // The server refuses a change from a page that no longer shows the sheet as it is.
  const seen = document.querySelector("[data-seen]")?.dataset.seen;
  if (seen) body?.set("seen", seen);
  let response = await fetch(address, body ? { method: "POST", body } : {});
  const card = document.getElementById("card");
  if (card.open && response.status === 400) {
    // What was typed stays, to be corrected.
    card.querySelectorAll("[role=alert]").forEach((each) => each.remove());
    const refusals = parse(await response.text()).querySelectorAll("#told .error, #trouble .error");
    return card.firstElementChild.after(...refusals);
  }
  card.close();
  while (response.headers.has("Refresh")) {
    say(parse(await response.text()).querySelector("#progress label"));
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    response = await fetch(response.url);
  }
  busy.hidden = true;
  if (response.headers.get("Content-Disposition")?.startsWith("attachment")) {
    await response.body.cancel();
    return download(response.url);
  }
  const page = parse(await response.text());
  const [trouble, result] = ["trouble", "result"].map((id) => page.getElementById(id));
  if (trouble || result) {
    const told = [...page.getElementById("told").children, ...(trouble?.children ?? [])];
    document.getElementById("told").replaceChildren(...told);
    return result && download(result.getAttribute("href"));
  }
  show(page, body && !response.redirected ? location.href : response.url);
}

function download(address) {
  Object.assign(document.createElement("a"), { href: address, download: "" }).click();
}

function show(page, address) {
  const isElsewhere = new URL(address).pathname !== location.pathname;
  history[isElsewhere ? "pushState" : "replaceState"](null, "", address);
  document.title = page.title;
  document.documentElement.lang = page.documentElement.lang;
  morph(document.getElementById("page"), page.getElementById("page"));
  if (isElsewhere) scrollTo(0, 0);
  if (isElsewhere || document.activeElement === document.body) {
    document.querySelector("[data-first]")?.focus({ preventScroll: true });
  }
  document.dispatchEvent(new Event("redrawn"));
}

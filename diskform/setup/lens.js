"use strict";
const element = (id) => document.getElementById(id);
const POLL_MS = 150;
const REPLY_MS = 5000;

// The page's own query holds the token.
async function ask(path, method = "GET") {
  const signal = AbortSignal.timeout(REPLY_MS);
  const reply = await fetch(path + location.search, { method, signal, cache: "no-store" });
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

function setLine(id, text, className = "") {
  Object.assign(element(id), { textContent: text, hidden: !text, className });
}

async function showPicture() {
  const blob = await (await ask("/picture")).blob();
  if (!blob.size) return;
  const old = element("camera").src;
  element("camera").src = URL.createObjectURL(blob);
  URL.revokeObjectURL(old);
}

function show({ views, least_views, covered, seen, advice, fitting, problem }) {
  setLine("progress", `${views} views, ${Math.round(100 * covered)}% covered. ${seen}`);
  setLine("status", fitting ? "Fitting the lens. This can take a minute." : advice);
  setLine("warning", problem && `Not yet: ${problem}`);
  element("finish").disabled = fitting || views < least_views;
}

// The command ends once the file has been fetched, so that comes last.
async function showResult({ summary, name }) {
  await showPicture();
  const href = URL.createObjectURL(await (await ask("/lens")).blob());
  Object.assign(element("save"), { href, download: name, hidden: false });
  element("key").hidden = element("finish").hidden = true;
  element("camera").alt = "The uncertainty of each pixel's ray";
  setLine("progress", "");
  setLine("summary", summary);
  setLine("status", `Done. ${name} is written on the camera's computer.`);
}

async function poll() {
  try {
    const state = await (await ask("/status")).json();
    show(state);
    if (state.result) return await showResult(state.result);
    await showPicture();
  } catch {
    setLine("status", "No connection. See what the command says in its terminal.", "stopped");
    element("finish").disabled = true;
  }
  setTimeout(poll, POLL_MS);
}

element("finish").onclick = () => {
  element("finish").disabled = true;
  ask("/finish", "POST").catch(() => setLine("warning", "Finish did not arrive. Press it again."));
};
poll();

// A page's connection to its server: the updates that come, and the orders that go.

// So long without a word, in milliseconds, means that the server cannot be reached.
const REPLY_MS = 1500;
const NEW_TOKEN = "The token has changed. Open the address that diskform printed.";
let socket = null;
let heardAt = 0;
let tokenRefused = false;
// The drive message that is repeated while its button is held.
let held = null;
// The last Stop that this page has shown. Every order to move names it.
let stopId = "";
let ordersGiven = 0;
// While this is true of the state, the alert about an order that failed still matters.
let alertHolds = () => false;

// If an order fails, the page says so for as long as the state shows it to be `undone`.
async function order(name, path, undone, advice = "It may still arrive, unless you press Stop.") {
  held = null;
  const mine = ++ordersGiven;
  const query = new URLSearchParams(location.search);
  query.set("stop_id", stopId);
  const options = { method: "POST", signal: AbortSignal.timeout(REPLY_MS) };
  setLine("alert", "");
  const reply = await fetch(`${path}?${query}`, options).catch(() => null);
  const refusal = reply?.status === 409 && `${name} was refused: ${await reply.text()}.`;
  if (reply?.ok || mine !== ordersGiven) return;
  alertHolds = undone;
  setLine("alert", refusal || `${name} was not confirmed. ${advice}`);
}

function send(message) {
  const free = socket.readyState === WebSocket.OPEN && !socket.bufferedAmount;
  if (free) socket.send(JSON.stringify(message));
}

// Asks for each update only once the last is shown, so that a slow page builds up no backlog.
function connect(show, showPicture) {
  socket = new WebSocket(`ws://${location.host}/live${location.search}`);
  socket.onopen = () => socket.send("next");
  socket.onclose = async () => {
    held = null;
    setTimeout(connect, 1000, show, showPicture);
    // A server that restarts may have a new token, and a socket is not told why it was refused.
    const reply = await fetch(location.href, { method: "HEAD" }).catch(() => null);
    tokenRefused = reply?.status === 401;
  };
  socket.onmessage = ({ data }) => {
    heardAt = performance.now();
    if (data instanceof Blob) return showPicture(data);
    document.querySelector("main").className = "";
    const state = JSON.parse(data);
    stopId = state.stop_id;
    if (!alertHolds(state)) setLine("alert", "");
    show(state);
    socket.send("next");
  };
}

// Stop stays enabled, since its request may get through where the socket does not.
function showOffline(lost) {
  held = null;
  document.querySelector("main").className = "offline";
  for (const button of document.querySelectorAll("button:not(#stop)")) button.disabled = true;
  for (const link of document.querySelectorAll("a")) link.removeAttribute("href");
  for (const line of document.querySelectorAll(".current")) setLine(line.id, "");
  setStatus(tokenRefused ? `${lost} ${NEW_TOKEN}` : lost, TONES.trouble);
}

// `lost` is the status while there is no connection. `show` must set every control each time.
function run(show, lost, showPicture) {
  setInterval(() => {
    if (performance.now() - heardAt > REPLY_MS) showOffline(lost);
    if (held) send(held);
  }, 80);
  connect(show, showPicture);
}

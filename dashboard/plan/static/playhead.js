// Tells Python where the player of the Simulate page was left, which it keeps in this tab.
(() => {
  const kept = new URLSearchParams(sessionStorage.getItem("player") ?? "");
  if (!kept.has("t")) return;
  const waiting = setInterval(() => {
    if (!document.body.dataset.painted) return;
    clearInterval(waiting);
    Erm.view.send({ type: "playhead", time: Number(kept.get("t")) || 0 });
  }, 100);
})();

import assert from "node:assert/strict";
import { test } from "node:test";
import { JobPoller } from "../../../dashboard/static/player/job_poller.js";
import { CELLS, COVER, LOG, SETUP } from "./toy_run.js";

const status = (running, log) => ({
  running,
  shown: [{ log, setup: "setup", cover: "cover", limits: "limits" }],
  compared: [],
});

/** A poller whose server is an object of files, and whose timer is only noted. */
function polling(context) {
  const files = { early: { ...LOG, until: 900 }, late: LOG, setup: SETUP, job: status(true, "early") };
  const [fetched, heard] = [[], []];
  context.mock.method(globalThis, "fetch", async ({ pathname }) => {
    const name = pathname.slice(1);
    fetched.push(name);
    return { json: async () => files[name] ?? Promise.reject(name), arrayBuffer: async () => COVER };
  });
  const timer = context.mock.method(globalThis, "setTimeout", () => {}).mock;
  const hear = (_job, runs) => heard.push(runs?.shown[0]?.until);
  return {
    poller: new JobPoller(new URL("http://127.0.0.1/job"), CELLS, hear),
    files,
    fetched,
    heard,
    timer,
  };
}

test("each file is fetched once, runs are passed on when they grow, and polling ends with the job", async (context) => {
  const { poller, files, fetched, heard, timer } = polling(context);
  await poller.poll();
  await poller.poll();
  files.job = status(false, "late");
  await poller.poll();
  assert.deepEqual(heard, [900, undefined, 7200]);
  assert.deepEqual(
    fetched.filter((name) => name !== "job"),
    ["early", "setup", "cover", "limits", "late"],
  );
  assert.equal(timer.callCount(), 2);
});

test("the longer the first runs take, the less often they are asked for", async (context) => {
  const now = context.mock.method(performance, "now", () => 0).mock;
  const { poller, files, timer } = polling(context);
  files.job.shown = [];
  for (const waited of [500, 5000, 60000]) {
    now.mockImplementation(() => waited);
    await poller.poll();
  }
  assert.deepEqual(
    timer.calls.map((call) => call.arguments[1]),
    [80, 200, 400],
  );
});

test("a file that fails is asked for again", async (context) => {
  const { poller, files, heard, timer } = polling(context);
  context.mock.method(console, "warn", () => {});
  delete files.setup;
  await poller.poll();
  assert.deepEqual([heard, timer.callCount()], [[], 1]);
  files.setup = SETUP;
  await poller.poll();
  assert.deepEqual(heard, [900]);
});

test("an answer that arrives after the stop is dropped", async (context) => {
  const { poller, heard, timer } = polling(context);
  const asking = poller.poll();
  poller.stop();
  await asking;
  assert.deepEqual([heard, timer.callCount()], [[], 0]);
});

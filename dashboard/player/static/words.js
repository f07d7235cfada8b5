// Numbers as people read them.
Erm.words = (() => {
  const KM_A_MILE = 1.609344;
  const formats = {};

  function local(name, options, scenery, time) {
    formats[name] ||= new Intl.DateTimeFormat("en-GB", { ...options, timeZone: Erm.view.ground.timezone });
    return formats[name].format((scenery.zero + time) * 1000);
  }

  function duration(length) {
    if (!Number.isFinite(length)) return "–";
    const whole = Math.round(Math.abs(length));
    return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
  }

  const seconds = (change) => `${Math.abs(change).toFixed(Math.abs(change) < 9.95 ? 1 : 0)} s`;
  const signed = (amount, text) => (/[1-9]/.test(text) ? (amount < 0 ? "−" : "+") + text : text);
  const hoursAndMinutes = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

  return {
    duration,
    seconds,
    signed,
    clock: (scenery, time) => local("clock", hoursAndMinutes, scenery, time),
    date: (scenery, time) =>
      local("date", { weekday: "short", day: "numeric", month: "short", year: "numeric" }, scenery, time),
    weekday: (scenery, time) => local("weekday", { weekday: "short" }, scenery, time),
    whole: (amount) => Math.round(Math.abs(amount)).toLocaleString("en"),
    percent: (share, decimals = 0) => `${Math.abs(share * 100).toFixed(decimals)}%`,
    distance: (scenery, miles) => miles * (scenery.distanceUnit === "km" ? KM_A_MILE : 1),
    count: (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`,
    gain(change) {
      if (Math.abs(change) < 0.05) return "Expected to change the mean response by less than 0.1 s.";
      return `Expected to ${change > 0 ? `take ${seconds(change)} off` : `add ${seconds(change)} to`} the mean response.`;
    },
  };
})();

// Numbers as people read them.
Erm.words = (() => {
  const KM_A_MILE = 1.609344;
  const formats = {};

  function local(name, options, scenery, seconds) {
    formats[name] ||= new Intl.DateTimeFormat("en-GB", { ...options, timeZone: Erm.view.ground.timezone });
    return formats[name].format((scenery.zero + seconds) * 1000);
  }

  function duration(seconds) {
    if (!Number.isFinite(seconds)) return "–";
    const whole = Math.round(Math.abs(seconds));
    return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
  }

  const signed = (amount, text) => (/[1-9]/.test(text) ? (amount < 0 ? "−" : "+") + text : text);
  const hoursAndMinutes = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

  return {
    duration,
    signed,
    clock: (scenery, seconds) => local("clock", hoursAndMinutes, scenery, seconds),
    date: (scenery, seconds) =>
      local("date", { weekday: "short", day: "numeric", month: "short", year: "numeric" }, scenery, seconds),
    weekday: (scenery, seconds) => local("weekday", { weekday: "short" }, scenery, seconds),
    whole: (amount) => Math.round(Math.abs(amount)).toLocaleString("en"),
    percent: (share) => `${Math.round(Math.abs(share) * 100)}%`,
    distance: (scenery, miles) => miles * (scenery.distanceUnit === "km" ? KM_A_MILE : 1),
    count: (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`,
    gain(seconds) {
      const size = Math.abs(seconds);
      if (size < 0.05) return "Expected to change the mean response by less than 0.1 s.";
      const amount = size < 10 ? size.toFixed(1) : Math.round(size);
      return `Expected to ${seconds > 0 ? `take ${amount} s off` : `add ${amount} s to`} the mean response.`;
    },
  };
})();

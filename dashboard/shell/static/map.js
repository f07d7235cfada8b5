// The map that every page shares. A page's script calls Erm.page({mount(view, fixed), update(data)}).
//
//   view.map            the Leaflet map, with the city's base and the tiles on it
//   view.root           a flex row that holds the map: add panels to it
//   view.ground         {name, timezone, cells (four corners each), outline, roads, stations, hospitals}
//   view.bounds         of the city
//   view.cellAt(latlng) a cell's number, or -1
//   view.send(event)    an object for Python, which show_map returns
//   view.addMap()       one more map in the row, which pans and zooms with the first
//   view.onTheme(fn)    fn runs when the theme changes; view.dark says which it is
//   Erm.colour(name)    a colour of map.css, such as "blue", for drawing on a canvas
//   Erm.control(map, corner, element)     pins an element to a corner, such as "topright", and returns it
//   Erm.el(tag, className, ...children)   an element; strings become text, never HTML
window.Erm = (() => {
  const FOOT_PX = 10,
    LEAST_HEIGHT_PX = 460;
  const themeListeners = [];
  let page = {},
    mounted = false,
    latest,
    dark,
    palette = {};

  function el(tag, className, ...children) {
    const element = document.createElement(tag);
    if (className) element.className = className;
    element.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
    return element;
  }

  function colour(name) {
    palette[name] ||= getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
    return palette[name] || name;
  }

  function control(map, position, element) {
    Object.assign(L.control({ position }), { onAdd: () => element }).addTo(map);
    return element;
  }

  function followTheme() {
    const app = parent.document.querySelector(".stApp");
    const [red, green, blue] = parent.getComputedStyle(app).backgroundColor.match(/\d+/g).map(Number);
    if (dark === red + green + blue < 384) return;
    dark = red + green + blue < 384;
    document.documentElement.classList.toggle("dark", dark);
    palette = {};
    themeListeners.forEach((listener) => listener());
  }

  // A frame does not inherit its page's typeface.
  function borrowFont() {
    for (const sheet of [...parent.document.styleSheets].filter(({ href }) =>
      href?.startsWith(location.origin),
    )) {
      for (const { style } of [...sheet.cssRules].filter((rule) => rule.type === CSSRule.FONT_FACE_RULE)) {
        if (!style.fontFamily.includes("Source Sans") || style.fontStyle === "italic") continue;
        const file = new URL(style.getPropertyValue("src").match(/url\("(.+?)"\)/)[1], sheet.href);
        document.fonts.add(new FontFace("Source Sans", `url("${file}")`, { weight: "200 900" }));
      }
    }
    return document.fonts.load('1em "Source Sans"').catch(() => null);
  }

  // streamlit-folium sets its fixed height again at every update, so its setter is replaced.
  function fillWindow() {
    const setHeight = Streamlit.setFrameHeight.bind(Streamlit);
    const fit = () => {
      if (!frameElement) return;
      const scrolled = frameElement.closest('[data-testid="stMain"]')?.scrollTop ?? 0;
      const top = frameElement.getBoundingClientRect().top + scrolled;
      setHeight(Math.max(Math.floor(parent.innerHeight - top - FOOT_PX), LEAST_HEIGHT_PX));
    };
    Streamlit.setFrameHeight = fit;
    setInterval(fit, 400);
    fit();
  }

  // Our own base lies under the tiles, and shows wherever they fail.
  function drawBase(map, ground) {
    map.createPane("base").style.zIndex = 150;
    const shared = { renderer: L.canvas({ pane: "base", padding: 0.5 }), interactive: false };
    const land = L.polygon(ground.outline, { ...shared, weight: 1.2, fillOpacity: 1 }).addTo(map);
    const roads = ground.roads.map((lines, rank) =>
      L.polyline(lines, { ...shared, weight: [2, 1.1, 0.7][rank], opacity: [0.9, 0.7, 0.5][rank] }).addTo(
        map,
      ),
    );
    const paint = () => {
      land.setStyle({ color: colour("border"), fillColor: colour("land") });
      roads.forEach((road) => road.setStyle({ color: colour("road") }));
    };
    themeListeners.push(paint);
    paint();
  }

  // A refused tile can arrive as a picture of the refusal, which only fetch can tell from a map.
  async function addTiles(map, { tiles, credit }) {
    L.control
      .attribution({ prefix: false })
      .addAttribution(el("span", "", credit).innerHTML)
      .addTo(map);
    if (!tiles || tiles === "none") return;
    const trial = L.Util.template(tiles, { s: "a", r: "", z: 0, x: 0, y: 0 });
    const refused = await fetch(trial).then(
      (reply) => [401, 403, 429].includes(reply.status),
      () => false,
    );
    if (!refused) L.tileLayer(tiles, { maxZoom: 18, referrerPolicy: "origin" }).addTo(map);
  }

  // The styles and the frame's height arrive late, so the city is fitted again until the user moves the map.
  function keepFitted(map, view) {
    const container = map.getContainer();
    let touched = false;
    for (const touch of ["pointerdown", "wheel", "keydown"]) {
      container.addEventListener(touch, () => (touched = true), { passive: true, capture: true });
    }
    map.on("dragstart zoomstart keydown", () => (view.moved ||= touched && !view.fitting));
    new ResizeObserver(() => {
      map.invalidateSize({ animate: false });
      if (view.moved || !container.clientHeight) return;
      view.fitting = true;
      map.fitBounds(view.bounds, { animate: false, padding: [6, 6] });
      view.fitting = false;
    }).observe(container);
  }

  function keepTogether(maps) {
    let following = false;
    const leader = maps.at(-1);
    const follow = (source) => () => {
      if (following) return;
      following = true;
      for (const map of maps)
        if (map !== source) map.setView(source.getCenter(), source.getZoom(), { animate: false });
      following = false;
    };
    leader.on("move", follow(leader));
    if (maps.length === 2) maps[0].on("move", follow(maps[0]));
  }

  function cellAt(cells, { lat, lng }) {
    return cells.findIndex((corners) =>
      corners.every(([y, x], index) => {
        const [nextY, nextX] = corners[(index + 1) % 4];
        return (nextX - x) * (lat - y) - (nextY - y) * (lng - x) >= 0;
      }),
    );
  }

  const stylesLoaded = () =>
    Promise.all(
      [...document.querySelectorAll("link[rel=stylesheet]")].map(
        (link) => link.sheet || new Promise((resolve) => (link.onload = link.onerror = resolve)),
      ),
    );

  async function mount(first, options) {
    followTheme();
    Streamlit.events.addEventListener(Streamlit.RENDER_EVENT, followTheme);
    if (options.fill) fillWindow();
    const [ground] = await Promise.all([
      fetch(options.ground).then((reply) => reply.json()),
      stylesLoaded(),
      borrowFont(),
    ]);
    followTheme();
    palette = {};
    const maps = [];
    const view = {
      map: first,
      root: document.body.appendChild(el("div", "erm-root")),
      ground,
      bounds: L.latLngBounds(ground.cells.flat()),
      get dark() {
        return dark;
      },
      cellAt: (latlng) => cellAt(ground.cells, latlng),
      send: (event) => Streamlit.setComponentValue({ id: `${Date.now()}-${Math.random()}`, event }),
      onTheme: (listener) => themeListeners.push(listener),
      addMap: () => prepare(L.map(el("div"), { ...first.options, zoomControl: false })),
    };
    function prepare(map) {
      const container = map.getContainer();
      container.classList.add("erm-map");
      container.style.position = "relative";
      if (maps.length) maps.at(-1).getContainer().after(container);
      else view.root.append(container);
      map.invalidateSize().fitBounds(view.bounds, { animate: false });
      drawBase(map, ground);
      addTiles(map, options);
      keepFitted(map, view);
      if (maps.push(map) > 1) keepTogether(maps);
      return map;
    }
    prepare(first);
    Erm.view = view;
    await page.mount?.(view, options.fixed);
    mounted = true;
    if (latest !== undefined) page.update?.(latest);
    document.body.dataset.painted = "true";
  }

  function push(data) {
    latest = data;
    if (mounted) page.update?.(data);
  }

  return { el, colour, control, mount, push, page: (script) => (page = script) };
})();

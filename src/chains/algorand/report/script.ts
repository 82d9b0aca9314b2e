// Zoom, hover and search, as they run in the reader's browser. Text from the data reaches the page through
// textContent alone.

const VIEWPORT = `
/** Pans and zooms an SVG by its viewBox, with wheel, drag and pinch. */
function viewportOf(svg, onChange) {
  const MOST_ZOOM = 200;
  const { width, height } = svg.viewBox.baseVal;
  const view = { x: 0, y: 0, zoom: 1 };
  const between = (least, value, most) => Math.min(Math.max(value, least), most);
  const unitsPerPixel = () => width / view.zoom / svg.clientWidth;

  function pointAt({ clientX, clientY }) {
    const { left, top } = svg.getBoundingClientRect();
    return { x: view.x + (clientX - left) * unitsPerPixel(), y: view.y + (clientY - top) * unitsPerPixel() };
  }
  function show(x, y, zoom) {
    view.zoom = zoom;
    view.x = between(0, x, width - width / zoom);
    view.y = between(0, y, height - height / zoom);
    svg.setAttribute('viewBox', [view.x, view.y, width / zoom, height / zoom].join(' '));
    svg.classList.toggle('zoomed', zoom > 1);
    onChange();
  }
  function zoomBy(factor, fixed = { x: view.x + width / view.zoom / 2, y: view.y + height / view.zoom / 2 }) {
    const zoom = between(1, view.zoom * factor, MOST_ZOOM);
    const shrink = view.zoom / zoom;
    show(fixed.x - (fixed.x - view.x) * shrink, fixed.y - (fixed.y - view.y) * shrink, zoom);
  }
  function centreOn({ x, y }, leastZoom) {
    const zoom = Math.max(view.zoom, leastZoom);
    show(x - width / zoom / 2, y - height / zoom / 2, zoom);
  }

  svg.addEventListener('wheel', (event) => {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (view.zoom === 1 && event.deltaY >= 0) return;
    event.preventDefault();
    zoomBy(2 ** between(-0.5, -event.deltaY / (event.ctrlKey ? 50 : 200), 0.5), pointAt(event));
  }, { passive: false });

  const pressed = new Map();
  svg.addEventListener('pointerdown', (event) => pressed.set(event.pointerId, event));
  for (const type of ['pointerup', 'pointercancel', 'pointerleave']) {
    svg.addEventListener(type, (event) => pressed.delete(event.pointerId));
  }
  svg.addEventListener('pointermove', (event) => {
    const last = pressed.get(event.pointerId);
    if (!last) return;
    pressed.set(event.pointerId, event);
    const other = [...pressed.values()].find((pointer) => pointer !== event);
    const gapFrom = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY);
    const [from, to] = [pointAt(last), pointAt(event)];
    if (other) zoomBy(gapFrom(event) / (gapFrom(last) || 1), pointAt(other));
    else show(view.x + from.x - to.x, view.y + from.y - to.y, view.zoom);
  });
  return { view, unitsPerPixel, pointAt, zoomBy, centreOn };
}`;

const NAMES = `
/** Writes the names of the first dots in view, as far as they fit beside each other. */
function writeNames(svg, dots, unit) {
  const MOST_NAMES = 30;
  const [size, box] = [12 * unit, svg.viewBox.baseVal];
  const layer = svg.querySelector('.names');
  const taken = [];
  layer.replaceChildren();
  layer.setAttribute('font-size', size);
  layer.setAttribute('stroke-width', 3 * unit);
  for (const { element, x, y } of dots) {
    const { name } = element.dataset;
    const length = name.length * size * 0.58;
    const gap = element.r.baseVal.value + 3 * unit;
    const left = x + gap + length > box.x + box.width ? x - gap - length : x + gap;
    const isInView = x > box.x && x < box.x + box.width && y > box.y && y < box.y + box.height;
    const covers = (it) => Math.abs(it.y - y) < size * 1.3 && left < it.right + size && it.left - size < left + length;
    if (!isInView || taken.some(covers)) continue;
    const text = layer.appendChild(document.createElementNS(svg.namespaceURI, 'text'));
    text.textContent = name;
    text.setAttribute('x', left < x ? x - gap : left);
    text.setAttribute('y', y + size / 3);
    text.setAttribute('text-anchor', left < x ? 'end' : 'start');
    if (taken.push({ y, left, right: left + length }) === MOST_NAMES) break;
  }
}`;

const PICTURE = `
function bringToLife(figure) {
  const REACH_PIXELS = 14;
  const MOST_NAMED_IN_VIEW = 80;
  const [svg, tip, input, output] = ['svg', '.tip', 'input', 'output'].map((it) => figure.querySelector(it));
  const fullWidth = svg.viewBox.baseVal.width;
  const marks = [...svg.querySelectorAll('[data-about]')].reverse().map((element) => {
    const { x, y, width, height } = element.getBBox();
    const dials = element.dataset.dials?.split(' ') ?? [];
    return { element, dials, x: x + width / 2, y: y + height / 2, radius: element.r?.baseVal.value };
  });
  const dots = marks.filter(({ radius }) => radius);
  const hosts = dots.filter(({ element }) => element.dataset.name);
  let [found, turn, pointed, drawnUnit] = [[], 0];
  const viewport = viewportOf(svg, redraw);

  function redraw() {
    const unit = viewport.unitsPerPixel();
    if (unit !== drawnUnit) {
      // Dots grow far less than the picture does, so that zooming parts them.
      const scale = unit * Math.min(viewport.view.zoom ** 0.25, 2) * Math.sqrt(svg.clientWidth / fullWidth);
      for (const { element, radius } of dots) element.setAttribute('r', radius * scale);
    }
    drawnUnit = unit;
    const { x, y, width, height } = svg.viewBox.baseVal;
    const inView = hosts.filter((dot) => dot.x > x && dot.x < x + width && dot.y > y && dot.y < y + height);
    const named = inView.length > MOST_NAMED_IN_VIEW ? inView.slice(0, 8) : inView;
    writeNames(svg, input.value ? found.filter(({ element }) => element.dataset.name) : named, unit);
    point(undefined);
  }

  function point(mark, at = mark) {
    if (mark !== pointed) {
      pointed?.element.classList.remove('pointed');
      mark?.element.classList.add('pointed');
      const isPeer = (other) =>
        mark.dials.includes(other.element.dataset.id) || other.dials.includes(mark.element.dataset.id);
      const lines = mark ? hosts.filter(isPeer).map(({ x, y }) => 'M' + [mark.x, mark.y, x, y].join(' ')) : [];
      svg.querySelector('.own-links')?.setAttribute('d', lines.join(''));
    }
    pointed = mark;
    tip.hidden = !mark;
    if (!mark) return;
    tip.textContent = mark.element.dataset.about;
    const [left, top] = ['x', 'y'].map((axis) => (at[axis] - viewport.view[axis]) / viewport.unitsPerPixel());
    tip.style.left = Math.max(0, Math.min(left + 14, svg.clientWidth - tip.offsetWidth)) + 'px';
    tip.style.top = (top > svg.clientHeight / 2 ? top - tip.offsetHeight - 14 : top + 14) + 'px';
  }

  function pointNear(event) {
    const at = viewport.pointAt(event);
    const distance = ({ x, y }) => Math.hypot(x - at.x, y - at.y);
    const near = dots.filter((dot) => distance(dot) < REACH_PIXELS * viewport.unitsPerPixel());
    const under = marks.find(({ element }) => element === event.target);
    point(under ?? near.sort((a, b) => distance(a) - distance(b))[0], at);
  }

  function search() {
    const words = input.value.trim().toLowerCase();
    const matches = ({ element }) => words !== '' && element.dataset.about.toLowerCase().includes(words);
    for (const mark of marks) mark.element.classList.toggle('found', matches(mark));
    [found, turn] = [marks.filter(matches), 0];
    svg.classList.toggle('searching', words !== '');
    output.textContent = words === '' ? '' : found.length + ' found';
    viewport.zoomBy(0);
    if (found.length === 1) point(found[0]);
  }

  function visitNext() {
    const mark = found[turn % found.length];
    output.textContent = (turn++ % found.length) + 1 + ' of ' + found.length;
    viewport.centreOn(mark, 4);
    point(mark);
  }

  svg.addEventListener('pointermove', (event) => event.buttons === 0 && pointNear(event));
  svg.addEventListener('click', pointNear);
  svg.addEventListener('pointerleave', (event) => event.pointerType === 'mouse' && point(undefined));
  input.addEventListener('input', search);
  input.addEventListener('keydown', (event) => event.key === 'Enter' && found.length > 0 && visitNext());
  for (const button of figure.querySelectorAll('[data-zoom]')) {
    button.addEventListener('click', () => viewport.zoomBy(Number(button.dataset.zoom)));
  }
  new ResizeObserver(redraw).observe(figure.querySelector('.stage'));
}`;

export const PICTURE_SCRIPT = `(() => {${VIEWPORT}${NAMES}${PICTURE}
document.querySelectorAll('.picture').forEach(bringToLife);
})();`;

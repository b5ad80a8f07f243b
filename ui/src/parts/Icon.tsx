const circle = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";

const paths = {
  ok: `${circle}M8 12.500l3 3 5-6`,
  warn: "M12 4 2.500 20h19zM12 10v4m0 3v.01",
  bad: "M8 3h8l5 5v8l-5 5H8l-5-5V8zM9 9l6 6m0-6-6 6",
  idle: `${circle}M8 12h8`,
  clock: `${circle}M12 7v5l3 2`,
  overview: "M3 12h4l3-7 4 14 3-7h4",
  microphone: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5 11a7 7 0 0 0 14 0M12 18v3",
  message: "M4 5h16v11H10l-4 4v-4H4z",
  position: "M12 21c-4-4-7-7-7-11a7 7 0 0 1 14 0c0 4-3 7-7 11zM12 8a2 2 0 1 0 0 4 2 2 0 0 0 0-4z",
  spectrum: "M4 20v-4m4 4v-9m4 9V4m4 16v-9m4 9v-4",
  settings: "M4 7h8m4 0h4M4 17h4m4 0h8M16 4v6M8 14v6",
  more: "M4 7h16M4 12h16M4 17h16",
  dmo: "M7 8h10v13H7zM9 8V2m1 10h4m-4 4h4",
  tmo: "M8 21l4-12 4 12m-7-3h6M8 4a6 6 0 0 0 0 8m8-8a6 6 0 0 1 0 8M5 2a10 10 0 0 0 0 12M19 2a10 10 0 0 1 0 12",
  bridge: "M4 8h15l-4-4m5 12H5l4 4",
  user: "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM4 21c1-7 15-7 16 0",
  speaker: "M4 9v6h4l5 4V5L8 9zM16 9a4 4 0 0 1 0 6m3-9a8 8 0 0 1 0 12",
  muted: "M4 9v6h4l5 4V5L8 9zM17 10l4 4m0-4-4 4",
  sun: "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM12 2v2m0 16v2M2 12h2m16 0h2M5 5l1.500 1.500m11 11L19 19M5 19l1.500-1.500m11-11L19 5",
  moon: "M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10z",
  demo: "M9 3h6m-5 0v6L4 20h16L14 9V3M7 15h10",
  download: "M12 4v11m-5-4 5 5 5-5M5 20h14",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  close: "M6 6l12 12M18 6 6 18",
  check: "M5 13l4 4L19 7",
  delivered: "M2 13l4 4L16 7m-4 10L22 7",
  send: "M21 3 3 10l7 4 4 7zM10 14 21 3",
  back: "M15 5l-7 7 7 7",
  down: "M6 9l6 6 6-6",
  play: "M7 4v16l13-8z",
  pause: "M8 5v14m8-14v14",
  search: "M10 4a6 6 0 1 0 0 12 6 6 0 0 0 0-12zM15 15l6 6",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  edit: "M4 20l1-5L16 4l4 4L9 19z",
};

export type IconName = keyof typeof paths;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}

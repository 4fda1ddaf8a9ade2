/* What the scripts in assets/ offer each other. A script that adds to `superpose` declares it here. */

/** What each control holds, by the control's id. */
type Form = Record<string, any>;

/** Whose results are on screen, and how far they can be trusted: see scheduler/narrative/status.py. */
interface ResultStatus {
  run: string;
  scene: string;
  kind: "whole" | "partial" | "quick look" | "out of date";
  /** Empty for a whole result. */
  remark: string;
  /** The version and the seed. */
  stamp: string;
}

/** Parts of the tab's store, by name. */
type Parts = Record<string, Form>;

type Direction = "undo" | "redo";

/** What Undo calls a change, the burst of typing that it belongs to, and its page if that is not the open one. */
interface Action {
  title: string;
  burst?: string;
  address?: string;
}

/** A step of Undo or Redo, with the values that it would write. */
interface Step {
  title: string;
  address: string;
  values: Parts;
  isOnStandIn: boolean;
}

/** What the store's listeners hear. */
interface Change {
  parts: string[];
  isTyping: boolean;
}

interface NoticeOptions {
  offer?: [words: string, action: () => void];
  isFault?: boolean;
  isBrief?: boolean;
}

/** A page's script. It shows what the store holds, and never keeps a setting itself. */
interface PageScript {
  /** The page is drawn. It gets `Rendered.start`: see layouts/server/shell.py. */
  start(opened: any): void;
  follow(change: Change): void;
  /** The visitor has set a control. */
  set(key: string, value: any, action: Action): void;
  /** Finish what waits for more keys. Undo, or another page, comes next. */
  settle?(): void;
  /** Take these settings and run, as the button of a refusal asks. */
  runWith?(settings: Form, title: string): void;
}

/** See `model_tables` in layouts/controls/ready_choices.py. */
interface ModelTables {
  hiddenByIdeal: Form;
  idealLink: Form;
  realLink: Form;
  asInThePaper: Record<string, Form>;
  replacedRules: string[];
  suitedRules: string[];
  rulesForBeams: string[];
  cellsWithSectors: string[];
}

/** The server's answer to a live page: see layouts/server/live.py. */
interface Frame {
  state: "running" | "stopped" | "done" | "failed";
  run?: string | null;
  message?: string | null;
  done?: number;
  total?: number;
  /** In each frame that paints results. */
  result?: { current: ResultStatus; outdated: ResultStatus };
  /** What the page paints. */
  [part: string]: any;
}

/** A beam's weight at each antenna, and its users from the loudest down. */
interface Beam {
  re: number[];
  im: number[];
  users: number[];
  /** Whether it carries the common stream of rate splitting. */
  isCommon: boolean;
}

/** Who has data in a slot, each with its share of a full gauge, and what a full gauge is. */
interface Queues {
  levels: [user: number, level: number][];
  key: string;
}

type GuaranteeName = "priority" | "min_rate";

/** What the typed scripts read of a form's users. */
type Users = { names?: string[] | null } & { [name in GuaranteeName]?: (number | null)[] | number };

/** What they read of the drawn cell. */
interface CellDrawing {
  dots: SVGElement[];
  dotRadius: number;
  centre(user: number): [x: number, y: number];
}

/** A run's file: its name, its title, and its width in columns if it is for a paper. */
type OfferedFile = [string, string, number | null];

interface Superpose {
  byId(id: string): HTMLElement | null;
  setProps(id: string | object, props: Record<string, unknown>): void;
  address(path: string): string;
  drawFigure(id: string, figure: Figure, isFirst: boolean): Promise<void>;
  element<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    properties?: Partial<HTMLElementTagNameMap[Tag]>,
    ...children: (Node | string)[]
  ): HTMLElementTagNameMap[Tag];
  table(heads: (Node | string)[], rows: (Node | string)[][]): HTMLTableElement;
  onClick(id: string, action: (event: MouseEvent) => void): void;
  onChartClick(id: string, action: (x: number, y: number, figure: Figure) => void): void;
  same(first: unknown, second: unknown): boolean;
  storage(name: "localStorage" | "sessionStorage"): {
    get(key: string): any;
    set(key: string, value: unknown): boolean;
  };

  dialog: {
    open(title: string): { body: HTMLDivElement; close(): void };
    button(text: string, onclick: (event: MouseEvent) => void, className?: string): HTMLButtonElement;
    problem(text: string): HTMLParagraphElement;
    request(path: string, options?: RequestInit): Promise<Response>;
    post(path: string, data: unknown): Promise<any>;
  };

  exportMenu: {
    query(shown: ResultStatus | null): string;
    scripts(ofTheRun: string | null, fault: HTMLElement): HTMLElement[];
    files(offered: OfferedFile[], save: (name: string) => void): HTMLElement[];
  };

  live: {
    enter(name: string, paint: (frame: Frame) => void, pollMs?: number): void;
    idle(): void;
    leave(): void;
    edit(form: Form, run?: string | null, waitMs?: number): void;
    abandon(): void;
    outdate(isOutdated: boolean): void;
    tryOut(form: Form): void;
    look(view: Record<string, unknown>): void;
    run(): string | null | undefined;
    shown(): ResultStatus | null;
  };

  store: {
    get(part: string): Form;
    /** The visitor's own parts, and all parts as they are shown. */
    own(): Parts;
    all(): Parts;
    change(parts: Parts, action: Action): boolean;
    before(part: string, burst: string | undefined): Form;
    /** Write without a step, and tell no listener. */
    note(parts: Parts): void;
    next(direction: Direction): Step | undefined;
    travel(direction: Direction): Step | undefined;
    standIn(parts?: Parts): void;
    forget(): void;
    hasStandIn(part: string): boolean;
    follow(listener: (change: Change) => void): void;
  };

  notices: {
    show(topic: string, text: string, options?: NoticeOptions): void;
    hide(topic: string): void;
  };

  server: {
    post(path: string, data: unknown, patienceMs?: number): Promise<any>;
    insist(topic: string, path: string, data: unknown, meanwhile: string): Promise<any>;
    callOff(topic: string): void;
    isWaiting(): boolean;
  };

  controls: { show(values: Form): void };
  /** The React component of `native_input` in layouts/controls/components.py. */
  Input(props: { attributes: object }): unknown;
  undo: { offer(text: string): void; showButtons(): void };
  pages: Record<string, PageScript>;

  router: {
    go(address: string): void;
    reopen(): void;
    showAddress(address: string): void;
    /** The path and query of the page on the screen. */
    address(): string;
    page(): PageScript | null;
  };

  scene: {
    get(): Form;
    change(changes: Form, action: Action, remark?: string): void;
    changeUsers(changes: Form, action: Action): void;
    replace(form: Form, source: string, more?: { others?: Parts; address?: string; what?: string }): void;
    takeFile(form: Form, name: string): void;
    callOffRequests(): void;
  };

  consequences(before: Form, changes: Form): { parts: Parts; remarks: string[] };
  model: {
    learn(tables: ModelTables): void;
    ideal(): Form;
    ofTheSwitch(radio: "ideal" | "real", form: Form): { changes: Form; remark: string };
  };

  more: { start(usual: Form): void; markUsed(): void };
  cellPage: { viewQuery(): string; motion(): Promise<void> | null | undefined };
  verdictRanges: { show(ranges: any[], mark: number, possible: string[], onTwo: (paths: string[]) => void): void; tick(paths: string[]): void };

  cellCharts: {
    follow(onDrawn: () => void): void;
  };

  cellLobes: {
    lobes(
      beams: Beam[],
      dotOf: (user: number) => { colour: string; x: number } | undefined,
      inSector: boolean,
    ): SVGElement[];
    standIns(beams: Beam[], drawing: CellDrawing): SVGElement[];
  };

  CellDrawing: {
    shape(tag: string, attributes?: Record<string, string | number>, text?: string): SVGElement;
  };

  cellQueues: {
    gauges(queues: Queues | undefined, drawing: CellDrawing): SVGElement[];
  };

  cellGuarantees: {
    carried(users: Users, origins: number[]): Users;
    inWords(users: Users, user: number, unit?: string): string;
    marks(users: Users, drawing: CellDrawing): SVGElement[];
    Bar: new (onChange: (changes: Users) => void, onLeave: () => void) => object;
  };

  cellResults: {
    markInCharts(user: number | null): void;
  };

  terms: {
    term(words: string, meaning: string): HTMLButtonElement;
    repaint(parent: HTMLElement, make: () => Node[]): void;
  };

  warnings: {
    show(warnings: { text: string; action?: string; controls?: Form }[]): void;
  };

  drawers: {
    hideIdle(ids: string[]): void;
  };

  showSlotSignal(signal: any): void;
}

declare var superpose: Superpose;

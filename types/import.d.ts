/* What the scripts of an import add to `superpose`. */

interface Superpose {
  routeFigure(route: Route): HTMLElement;
  cellComparison(count: number, load: () => Promise<MeasuredCells>, choose: (name: string) => void): HTMLElement;
}

/* What the scripts of an import add to `superpose`. */

interface Superpose {
  routeFigure(route: Route): HTMLElement;
}

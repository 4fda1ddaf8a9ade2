/** The pictures of Explain and of the gallery of studies. */
interface Superpose {
  /** Put the rate region into `host`, and return the function that shows a view of it. */
  rateRegion(host: HTMLElement, onShare: (farShare: number, drag: number) => void): (view: any) => void;
  sketch(study: string): SVGElement;
}

export { ViewError } from './view-error';
export { ViewRenderer } from './view-renderer';
export type { ViewEngine, ViewRendererOptions } from './view-renderer';

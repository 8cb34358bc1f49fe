export { buildMetadata } from '@mortise/core';
export { mermaidDiagram } from './diagram';
export { loadModule } from './files/load-module';
export { readText } from './files/read-text';
export { generateEntities } from './generate/generate-entities';
export { formatSteps } from './migrations/sql-file';

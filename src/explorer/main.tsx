import { render } from 'preact';
import { findGraphiql } from './data/abilities.ts';
import { App } from './views/app.tsx';

void findGraphiql();
render(<App />, document.getElementById('app') ?? document.body);

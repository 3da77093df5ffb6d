export type Tolerance = 'nan' | 'comments' | 'bytes' | 'text' | 'fence';

/// <reference types="node" preserve="true" />
export { assertCalled, assertNoMisses } from './assertions.js';
export type { CallPattern } from './calls.js';
export type { JournalSource } from './journal-source.js';
export { type StoreContractOptions, storeContract } from './store-contract.js';

// Package flood carries data to every node, by a rule that says which nodes pass it on. docs/tasks/broadcast.md is the guide.
//
// As the protocol "flood" it carries unicast data too. Beside any other protocol it carries only broadcasts.
//
// A [Rule] answers two questions about a [Message]: how long to gather copies of it, and then whether to pass it on. The
// package does the rest: duplicates, the hop limit, delivery, and waiting for a clear channel. To add a rule of your own,
// give both programs the catalog that [With] returns. Package floodtest checks it.
package flood

// Racy has a data race, by which the tests know that one would be noticed.
package main

import "sync"

var count int

func main() {
	var both sync.WaitGroup
	both.Go(func() { count++ })
	count++
	both.Wait()
}

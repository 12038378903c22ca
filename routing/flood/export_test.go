package flood

var BuiltIn = builtIn

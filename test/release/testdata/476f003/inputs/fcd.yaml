duration: 3s
mobility: {trace: fcd.xml, format: fcd, gaps: silent, coordinates: metres}
traffic: [{from: 0, to: 1}]

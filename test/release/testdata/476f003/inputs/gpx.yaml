duration: 3s
mobility: {trace: hike.gpx, heights: use}
traffic: [{from: 0, to: 1}]

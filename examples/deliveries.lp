\ Three deliveries, and which vehicle takes each, at the least cost.
Minimize
 cost: 4 bakery_bike + 7 bakery_van + 9 bakery_truck
     + 3 clinic_bike + 5 clinic_van + 10 clinic_truck
     + 6 school_van + 11 school_truck
Subject To
 bakery: bakery_bike + bakery_van + bakery_truck = 1
 clinic: clinic_bike + clinic_van + clinic_truck = 1
 school: school_van + school_truck = 1
 one_bike: bakery_bike + clinic_bike <= 1
 van_load: 30 bakery_van + 20 clinic_van + 40 school_van <= 70
Binaries
 bakery_bike bakery_van bakery_truck clinic_bike clinic_van clinic_truck school_van school_truck
End

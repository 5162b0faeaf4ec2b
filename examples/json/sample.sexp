(object
  (member "city" "東京")
  (member "position" (array 35.68 139.69))
  (member "wards" (array (object (member "name" "Chiyoda") (member "central" true)) (object))))

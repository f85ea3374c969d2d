"""What generated people are made of.

People are drawn by position, so any change to these tuples changes who a seed gives.
"""

# fmt: off
GIVEN_NAMES: tuple[str, ...] = (
    "Aaliyah", "Abebe", "Adaeze", "Agnieszka", "Ahmed", "Aiko", "Alejandro", "Amara", "Ananya", "Anders",
    "Aroha", "Arjun", "Astrid", "Ayşe", "Beatriz", "Björn", "Camila", "Chidi", "Chloé", "Dalia",
    "Daniel", "Darius", "Dmitri", "Elena", "Emeka", "Emily", "Esi", "Farah", "Fatima", "François",
    "Giulia", "Grace", "Hamid", "Hana", "Haruto", "Ibrahim", "Imani", "Inês", "Isaac", "James",
    "Jiwoo", "João", "José", "Kai", "Katarína", "Kofi", "Lakshmi", "Layla", "Leilani", "Linh",
    "Luca", "Łukasz", "Malik", "Maria", "Mateo", "Mei", "Minjun", "Miriam", "Naledi", "Niamh",
    "Nikos", "Noor", "Olena", "Oliver", "Omar", "Priya", "Rahul", "Ravi", "Sakura", "Seán",
    "Siti", "Søren", "Tariq", "Thandiwe", "Tomás", "Wei", "Ximena", "Yusuf", "Zainab", "Zoë",
)

FAMILY_NAMES: tuple[str, ...] = (
    "Abdi", "Adeyemi", "Ahmed", "Al-Masri", "Andersson", "Banda", "Becker", "Bianchi", "Brown", "Castillo",
    "Chatterjee", "Chen", "Choi", "Cohen", "Costa", "Cruz", "de Vries", "Diallo", "Dlamini", "Dubois",
    "Dvořák", "Fernández", "García", "Gonçalves", "Gupta", "Haddad", "Hansen", "Hosseini", "Huang", "Ito",
    "Ivanov", "Iyer", "Jónsson", "Kamau", "Kaya", "Kealoha", "Khan", "Kim", "Kovács", "Kowalski",
    "Lefèvre", "Levi", "Li", "MacLeod", "Mensah", "Mokoena", "Moreau", "Müller", "Murphy", "Nakamura",
    "Ndiaye", "Nguyễn", "Novak", "Núñez", "O'Brien", "Okafor", "Öztürk", "Papadakis", "Parata", "Park",
    "Patel", "Petrenko", "Popescu", "Quispe", "Rahman", "Reyes", "Rossi", "Santos", "Sato", "Silva",
    "Singh", "Smith", "Tanaka", "Tesfaye", "Tran", "Virtanen", "Wang", "Wijaya", "Williams", "Zhang",
)

DEPARTMENTS: tuple[str, ...] = (
    "Accounting", "Customer Support", "Facilities", "Human Resources", "Information Technology", "Legal",
    "Marketing", "Operations", "Product Development", "Quality Assurance", "Research", "Sales",
)

TITLES: tuple[str, ...] = (
    "Administrator", "Adviser", "Analyst", "Assistant", "Associate", "Consultant", "Coordinator",
    "Engineer", "Planner", "Project Lead", "Senior Analyst", "Specialist",
)

LOCATIONS: tuple[str, ...] = (
    "Auckland", "Bengaluru", "Berlin", "Lagos", "Lisbon", "Nairobi", "Osaka", "San Francisco",
    "São Paulo", "Singapore", "Toronto", "Zürich",
)
# fmt: on

"""Each system's export for a made-up class, whose set 1 is out of 10."""

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Notes,Homework 10 (80),Homework 1 (77),\
Assignments Current Score,Final Score
,,,,,,,Manual Posting,,
    Points Possible,,,,,,20.00,10.00,(read only),(read only)
"A, Student",101,00123,sa1,Monday,"Two
lines",17.50,,87.50,58.33
"B, Student",102,00456,sb2,Monday,,,4.00,40.00,13.33
"C, Student",103,00789,sc3,Monday,,,6.00,60.00,20.00
"D, Student",104,01011,sd4,Tuesday,,,EX,,0.00
"É, Student",105,01213,se5,Tuesday,,3.00,2.00,16.67,16.67
"""

MOODLE = """\
\ufeffIdentifier,"Full name","ID number","Email address",Status,Grade,"Maximum grade",\
"Grade can be changed","Last modified (submission)","Last modified (grade)",\
"Feedback comments"
"Participant 11","Student A",00123,sa1@example.org,Submitted,,10.00,Yes,-,-,"Two
lines"
"Participant 12","Student B",00456,sb2@example.org,Submitted,4.00,10.00,Yes,-,-,
"Participant 13","Student C",00789,sc3@example.org,Submitted,,10.00,Yes,-,-,Kept
"Participant 14","Student D",01011,sd4@example.org,Submitted,,10.00,No,-,-,
"Participant 15","Student É",01213,se5@example.org,"No submission",,10.00,Yes,-,-,
"""

MOODLE_IN_GERMAN = """\
ID,"Vollständiger Name",Status,Gruppe,Bewertung,Bestwertung,\
"Bewertung kann geändert werden","Zuletzt geändert (Abgabe)",\
"Zuletzt geändert (Bewertung)","Feedback als Kommentar"
Teilnehmer/in11,"Student A",Abgegeben,"Lab_1",,"25,00",Ja,-,-,
Teilnehmer/in12,"Student B",Abgegeben,"Lab_1",,"25,00",Ja,-,-,
Teilnehmer/in13,"Student C",Abgegeben,"Lab 2",,"25,00",Ja,-,-,
Teilnehmer/in14,"Student D",Abgegeben,"Lab 3",,"25,00",Ja,-,-,
"""
GERMAN_WORDS = (
    "Teilnehmer/in",
    "ID",
    "Bewertung",
    "Zuletzt geändert (Bewertung)",
    "Feedback als Kommentar",
)

BLACKBOARD = """\
\ufeff"Last Name","First Name","Username","Student ID","Availability",\
"Total [Total Pts: up to 1,030 Score] |400","Homework 1 [Total Pts: 10 Score] |409",\
"Grading Notes","Notes Format","Feedback to Learner","Feedback Format"
"A","Student","sa1","00123","Yes","17.50","Needs Grading","","","",""
"B","Student","sb2","00456","Yes","4.00","4.00","","","See me <today>","PLAIN_TEXT"
"C","Student","sc3","00789","Yes","","Needs Grading","","","",""
"É","Student","se5","01213","Yes","","","","","",""
"""

BRIGHTSPACE = """\
OrgDefinedId,Username,Last Name,First Name,Email,\
Homework 1 Points Grade <Numeric MaxPoints:10 Weight:5>,\
Homework 10 Points Grade <Numeric MaxPoints:20>,\
Calculated Final Grade Numerator,End-of-Line Indicator
#00123,#sa1,A,Student,sa1@example.org,,17.5,17.5,#
#00456,#sb2,B,Student,sb2@example.org,4,,4,#
#00789,#sc3,C,Student,sc3@example.org,,,,#
#01011,#sc4,C,Student,sc4@example.org,,,,#
#01213,#se5,É,Student,se5@example.org,,,,#
"""

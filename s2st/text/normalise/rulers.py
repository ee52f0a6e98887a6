"""The names and titles after which a Roman numeral is a ruler's. Names cross languages."""

import re

from s2st.text.normalise.rewriting import CAPITALISED, Context

_KINGS = "|".join(
    """
    Abdullah Adolf Adolphus Adrian Adriano Adrien Afonso Ahmed Albert Alberto Albrecht Aleksanteri
    Alejandro Alexander Alexandre Alfons Alfonso Alphonse Amenhotep Amenophis Antiochus August
    Augustus Baldwin Baudouin Benedict Benedicto Benedikt Benedictus Benoît Boniface Bonifacio
    Bonifatius Carl Carlos Casimir Charles Christian Clemens Clement Clément Clemente Conrad
    Constantin Constantine Constantino Cyrus Darius Darío David Eduard Eduardo Edvard Edward Édouard
    Eerik Emanuel Emmanuel Enrique Eric Erik Federico Felipe Ferdinand Fernando Filip Francis
    Francisco François Franz Frédéric Frederick Frederik Fredrik Friedrich Georg George Georges
    Grégoire Gregor Gregorio Gregorius Gregory Guillaume Guillermo Gustaf Gustav Gustave Gustavo
    Haakon Harald Harold Hassan Heinrich Henri Henrik Henry Innocent Innozenz Inocencio Ivan Iván
    Iwan Iivana Jaakko Jacobo Jacques Jaime Jakob James Jean Johann Johannes John Jorge José Joseph
    Juan Juhana Jules Julio Julius Justinian Kaarle Karl Konrad Konstantin Kristian Kustaa Leo León
    Léon Leopold Léopold Leopoldo Louis Ludvig Ludwig Luis Mahmud Manuel Maximilian Maximiliano
    Maximilien Mehmed Mehmet Moctezuma Mohammed Murad Napoleon Napoleón Napoléon Nebuchadnezzar
    Nicholas Nicolas Nicolás Nikolai Nikolaus Olaf Olav Oscar Oskar Othon Otto Otón Paavali Pablo
    Paul Pedro Peter Philip Philipp Philippe Pie Pierre Pietari Pío Pius Ptolemy Ptolémée Ptolomeo
    Rainier Rama Ramesses Ramses Ramsés Ramsès Ricardo Richard Rikhard Robert Rudolf Sancho Selim
    Sixtus Stephen Suleiman Thutmose Umberto Urbain Urban Urbano Vilhelm Wilhelm Willem William
    Xerxes Yrjö
    Alessandro Benedetto Bento Carlo Emanuele Enrico Ferdinando Filipe Filippo Francesco Giorgio
    Giovanni Giulio Guglielmo Henrique Innocenzo João Leão Leone Luigi Luís Napoleão Napoleone Paolo
    Paulo Pietro Pio Riccardo Sisto
    路易 亨利 查理 查尔斯 乔治 爱德华 威廉 理查 詹姆斯 腓力 菲利普 腓特烈 彼得 尼古拉 亚历山大
    拿破仑 保罗 本笃 拉美西斯 卡洛斯 路德维希 伊凡 费利佩
    ルイ ヘンリー アンリ チャールズ シャルル カール ジョージ エドワード ウィリアム リチャード
    ジェームズ フェリペ フリードリヒ ヴィルヘルム ニコライ ナポレオン パウロ ベネディクト ラムセス
    """.split()
)
_QUEENS = "|".join(
    """
    Anne Catalina Catherine Cleopatra Cléopâtre Elisabet Elisabeth Élisabeth Elizabeth Isabel
    Isabella Isabelle Juana Katariina Katharina Kleopatra Margaret Margareeta Margarita Margarethe
    Margrethe Marguerite Maria María Marie Mary Victoria Catarina Caterina Elisabetta
    伊丽莎白 叶卡捷琳娜 玛丽 玛格丽特 伊莎贝拉 エリザベス エカチェリーナ メアリー
    """.split()
)
_KINGS_TITLES = (
    "king|pope|emperor|tsar|czar|sultan|pharaoh|prince|duke|könig|papst|kaiser|zar|herzog|fürst|"
    "pharao|rey|papa|emperador|sultán|faraón|príncipe|roi|pape|empereur|pharaon|kuningas|paavi|"
    "keisari|tsaari|imperatore|rei|imperador"
)
_QUEENS_TITLES = (
    "queen|empress|königin|kaiserin|zarin|reina|emperatriz|reine|impératrice|kuningatar|"
    "imperatrice|rainha|imperatriz"
)
_NAME = f"(?-i:{CAPITALISED})"


def is_titled(context: Context) -> bool:
    return context.follows(f"(?:{_KINGS_TITLES}|{_QUEENS_TITLES})(?: {_NAME}){{1,2}}")


def is_queen(context: Context) -> bool:
    return _is_named(context, _QUEENS) or context.follows(f"(?:{_QUEENS_TITLES}) {_NAME}")


def is_ruler(context: Context) -> bool:
    return _is_named(context, f"{_KINGS}|{_QUEENS}") or is_titled(context)


def is_heir(context: Context) -> bool:
    """Say whether a given name and a surname stand before it, as in Henry Ford II."""
    return context.follows(rf"(?:{_KINGS})(?: [A-Z]\.?)? {_NAME},?")


def _is_named(context: Context, names: str) -> bool:
    in_lower_case = re.search(r"\b[a-z]+\s*$", context.before)  # pie, urban, august
    return context.follows(f"(?:{names})s?") and not in_lower_case
